#include "problems/umbridge/address.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <strings.h>

#include <algorithm>
#include <charconv>
#include <stdexcept>

namespace mlqmc::inline problems {
namespace {

constexpr int kHttpPort = 80;
constexpr int kHttpsPort = 443;
constexpr int kLastPort = 65535;

[[noreturn]] void refuse_url(const std::string& url, std::string_view remedy = "") {
  throw std::invalid_argument(fmt::format("\"{}\" is not an address like http://localhost:4242{}{}", url,
                                          remedy.empty() ? "" : "; ", remedy));
}

/// Takes the host from the front of `authority`.
std::string take_host(std::string_view& authority, const std::string& url) {
  if (!authority.starts_with('[')) {
    if (std::ranges::count(authority, ':') > 1)
      refuse_url(url, "put an IPv6 address in brackets, as in http://[::1]:4242");
    const std::string host(authority.substr(0, authority.find(':')));
    authority.remove_prefix(host.size());
    return host;
  }
  const std::size_t end = authority.find(']');
  if (end == std::string_view::npos) refuse_url(url, "close the bracket after the IPv6 address");
  std::string host(authority.substr(1, end - 1));
  authority.remove_prefix(end + 1);
  // A URL writes the % before a network interface as %25 (RFC 6874).
  if (const std::size_t zone = host.find("%25"); zone != std::string::npos) host.erase(zone + 1, 2);
  return host;
}

int read_port(std::string_view text, const std::string& url) {
  int port = 0;
  const auto [end, error] = std::from_chars(text.begin() + 1, text.end(), port);
  if (text.front() != ':' || error != std::errc() || end != text.end() || port < 1 || port > kLastPort)
    refuse_url(url, "after the host comes a colon and a port from 1 to 65535");
  return port;
}

}  // namespace

bool ServerAddress::is_loopback() const {
  // A connection to the unspecified address, 0.0.0.0 or ::, goes to this machine too.
  if (in_addr four{}; inet_pton(AF_INET, host.c_str(), &four) == 1)
    return four.s_addr == INADDR_ANY || ntohl(four.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  if (in6_addr six{}; inet_pton(AF_INET6, host.c_str(), &six) == 1)
    return IN6_IS_ADDR_UNSPECIFIED(&six) || IN6_IS_ADDR_LOOPBACK(&six);
  return strcasecmp(host.c_str(), "localhost") == 0;
}

ServerAddress parse_server_address(std::string url) {
  while (url.ends_with('/')) url.pop_back();
  ServerAddress address{url, url.starts_with("https://")};
  if (!address.is_https && !url.starts_with("http://")) refuse_url(url);
  const std::string_view rest = std::string_view(url).substr(url.find("://") + 3);
  std::string_view authority = rest.substr(0, rest.find('/'));
  address.path = rest.substr(authority.size());
  if (authority.find('@') != std::string_view::npos)
    refuse_url(url, "a user name or a password cannot be sent");
  address.host = take_host(authority, url);
  if (address.host.empty()) refuse_url(url);
  address.port = !authority.empty() ? read_port(authority, url) : address.is_https ? kHttpsPort : kHttpPort;
  return address;
}

}  // namespace mlqmc::inline problems
