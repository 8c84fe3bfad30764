#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>

#include "problems/umbridge/address.hpp"

namespace httplib {
class ClientImpl;
}

namespace mlqmc::inline problems {

/// A call that failed.
struct ServerError : std::runtime_error {
  enum class Kind : std::uint8_t {
    kUnreachable,  ///< No connection, or no reply in time.
    kTransient,    ///< An HTTP status of 429, or above 500. Another try may work.
    kModelFailed,  ///< The status 500, with which servers report the model's exceptions. Likewise.
    kPermanent,    ///< Another try would fail in the same way.
    kNotFinite,    ///< Likewise, but the fault is in the model's numbers, and not in the call.
  };

  ServerError(Kind cause, const std::string& text) : runtime_error(text), kind(cause) {}

  Kind kind;
};

/// A persistent HTTP connection, which each request opens if need be. One thread uses it at a time.
class HttpConnection {
 public:
  struct Response {
    int status;
    std::string body;
    std::string exception;  ///< What a server built on cpp-httplib has caught, as UM-Bridge's C++ server is.
  };

  /// Throws std::invalid_argument for https, if the HTTP library was built without it.
  HttpConnection(ServerAddress address, double timeout_seconds);
  ~HttpConnection();

  [[nodiscard]] const ServerAddress& address() const { return address_; }

  /// Sends a POST request with the JSON `body`, or a GET request if that is empty. Throws a ServerError that
  /// names the cause if there is no response.
  Response request(const std::string& endpoint, const std::string& body);
  void close();

 private:
  ServerAddress address_;
  std::unique_ptr<httplib::ClientImpl> client_;
  bool has_answered_ = false;
};

}  // namespace mlqmc::inline problems
