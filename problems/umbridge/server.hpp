#pragma once

#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace httplib {
class Client;
}

namespace mlqmc {

/// A call that failed.
struct ServerError : std::runtime_error {
  enum class Kind : std::uint8_t {
    kUnreachable,  ///< No connection, or no reply in time.
    kTransient,    ///< An HTTP status of 429, or of 500 and above. Another try may work.
    kPermanent,    ///< Another try would fail in the same way.
  };

  ServerError(Kind cause, const std::string& text) : runtime_error(text), kind(cause) {}

  Kind kind;
};

/// A persistent connection to a model behind the UM-Bridge protocol 1.0. A config is JSON text. Calls throw
/// ServerError.
class Server {
 public:
  /// Throws std::invalid_argument if this is not an HTTP address.
  Server(std::string url, std::string model, double timeout_seconds);
  ~Server();

  /// Checks that the server speaks the protocol and can evaluate the model.
  void check();
  std::vector<std::size_t> input_sizes(const std::string& config);
  std::vector<std::size_t> output_sizes(const std::string& config);
  /// Returns the output vectors, one after the other.
  std::vector<double> evaluate(const std::string& config, std::span<const std::size_t> sizes,
                               std::span<const double> input);

 private:
  /// Sends a POST request with `body`, or a GET request if that is empty. Returns `read` of the JSON reply.
  template <class Read>
  auto call(const std::string& endpoint, const std::string& body, const Read& read);

  std::string url_;
  std::string model_;
  std::string path_;
  std::unique_ptr<httplib::Client> client_;
};

}  // namespace mlqmc
