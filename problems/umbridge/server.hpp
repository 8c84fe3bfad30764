#pragma once

#include <span>
#include <vector>

#include "problems/umbridge/connection.hpp"

namespace mlqmc::inline problems {

/// A persistent connection to a model behind the UM-Bridge protocol 1.0. A config is JSON text. Calls throw
/// ServerError.
class Server {
 public:
  /// Throws std::invalid_argument if this is not an HTTP address.
  Server(std::string url, std::string model, double timeout_seconds);

  [[nodiscard]] const ServerAddress& address() const { return connection_.address(); }
  /// The next call connects again.
  void disconnect() { connection_.close(); }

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

  HttpConnection connection_;
  std::string model_;
};

}  // namespace mlqmc::inline problems
