#pragma once

#include <string>

namespace mlqmc::inline problems {

/// The parts of an http or https URL (RFC 3986, section 3). cpp-httplib's own reading of one takes no letters
/// in an IPv6 address.
struct ServerAddress {
  std::string url;  ///< As it was given, but for any slashes at its end.
  bool is_https = false;
  std::string host;  ///< An IPv6 address has no brackets here.
  int port = 0;
  std::string path;

  /// Whether it names another server on each machine, as localhost does.
  [[nodiscard]] bool is_loopback() const;
};

/// Throws std::invalid_argument if this is not such a URL.
ServerAddress parse_server_address(std::string url);

}  // namespace mlqmc::inline problems
