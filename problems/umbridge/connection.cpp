#include "problems/umbridge/connection.hpp"

#include <fmt/core.h>
#include <httplib.h>

#include <csignal>

namespace mlqmc::inline problems {
namespace {

using Duration = std::chrono::steady_clock::duration;

/// A server that is up accepts a connection at once, however long its model takes.
constexpr Duration kLongestConnect = std::chrono::seconds(10);
/// The first try to connect lasts this multiple of the time that the last connection took, and at least
/// kShortestConnect.
constexpr int kConnectMargin = 4;
constexpr Duration kShortestConnect = std::chrono::milliseconds(5);

/// UM-Bridge's C++ server queues about five new connections and ignores any more, which TCP repeats only
/// after a second. This client repeats them sooner, with exponential backoff.
template <class Client>
class QuickRetryClient final : public Client {
 public:
  QuickRetryClient(const ServerAddress& address, Duration timeout)
      : Client(address.host, address.port), timeout_(timeout) {}

 private:
  bool create_and_connect_socket(typename Client::Socket& socket, httplib::Error& error) override {
    const auto now = std::chrono::steady_clock::now;
    const auto deadline = now() + std::min(timeout_, kLongestConnect);
    for (auto [start, wait] = std::pair(now(), first_wait_); start < deadline; start = now(), wait *= 2) {
      this->set_connection_timeout(std::min(wait, deadline - start));
      // NOLINTNEXTLINE(bugprone-parent-virtual-call): SSLClient only forwards to it, and privately.
      if (httplib::ClientImpl::create_and_connect_socket(socket, error)) {
        first_wait_ = std::max(kConnectMargin * (now() - start), kShortestConnect);
        // This limits a TLS handshake, which waits for a free worker as a call does.
        this->set_connection_timeout(timeout_);
        return true;
      }
      if (now() - start < wait) break;  // It was refused.
    }
    return false;
  }

  Duration timeout_;
  Duration first_wait_ = kShortestConnect;
};

/// Writing to a connection that the server has closed must give an error, and not end the program.
class SigpipeBlocker {
 public:
  SigpipeBlocker() {
    sigemptyset(&pipe_);
    sigaddset(&pipe_, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &pipe_, &before_);
  }
  SigpipeBlocker(const SigpipeBlocker&) = delete;
  SigpipeBlocker& operator=(const SigpipeBlocker&) = delete;
  ~SigpipeBlocker() {
    const timespec at_once{};
    sigtimedwait(&pipe_, nullptr, &at_once);
    pthread_sigmask(SIG_SETMASK, &before_, nullptr);
  }

 private:
  sigset_t pipe_{};
  sigset_t before_{};
};

#ifdef CPPHTTPLIB_OPENSSL_SUPPORT
std::unique_ptr<httplib::ClientImpl> make_https_client(const ServerAddress& address, Duration timeout) {
  return std::make_unique<QuickRetryClient<httplib::SSLClient>>(address, timeout);
}

std::string certificate_fault(const httplib::ClientImpl& client, const std::string& host) {
  switch (dynamic_cast<const httplib::SSLClient&>(client).get_openssl_verify_result()) {
    case X509_V_OK:
      return fmt::format("is not for \"{}\"; put the name that it was issued for in the url", host);
    case X509_V_ERR_CERT_HAS_EXPIRED:
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return "has expired or is not valid yet; renew it, or correct this machine's clock";
    default:
      return "is not trusted; if you trust it, set the environment variable SSL_CERT_FILE to a PEM file with "
             "the certificate of the authority that signed it, or with its own if it is self-signed";
  }
}
#else
std::unique_ptr<httplib::ClientImpl> make_https_client(const ServerAddress& /*address*/,
                                                       Duration /*timeout*/) {
  throw std::invalid_argument("https needs a cpp-httplib that was built with OpenSSL; use http://");
}

std::string certificate_fault(const httplib::ClientImpl& /*client*/, const std::string& /*host*/) {
  return {};
}
#endif

bool is_known_host(const std::string& host) {
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, nullptr, &found) != 0) return false;
  freeaddrinfo(found);
  return true;
}

std::string cause_and_remedy(httplib::Error error, const httplib::ClientImpl& client,
                             const ServerAddress& address, bool has_answered) {
  switch (error) {
    case httplib::Error::Read:
    case httplib::Error::Write:
      return fmt::format(
          "the server closed the connection or did not answer in time; see its log, or raise "
          "timeout_seconds{}",
          address.is_https || has_answered ? "" : ". If it uses TLS, begin the url with https://");
    case httplib::Error::SSLServerVerification:
      return "the server's certificate " + certificate_fault(client, address.host);
    case httplib::Error::SSLConnection:
      return "the TLS handshake failed; if the server speaks plain HTTP, begin the url with http://";
    default:
      return is_known_host(address.host)
                 ? "cannot reach the server; check that it is running, and the url"
                 : fmt::format("cannot reach the server, as the host \"{}\" is unknown; check its spelling",
                               address.host);
  }
}

/// A server that writes its headers and its body apart, with Nagle's algorithm on, holds back the body until
/// the headers are acknowledged. Linux delays that by 40 ms unless told otherwise after each request
/// (tcp(7)).
void acknowledge_at_once(int socket) {
  const int on = 1;
  setsockopt(socket, IPPROTO_TCP, TCP_QUICKACK, &on, sizeof(on));
}

}  // namespace

HttpConnection::HttpConnection(ServerAddress address, double timeout_seconds) : address_(std::move(address)) {
  const auto timeout = std::chrono::microseconds(static_cast<std::int64_t>(1e6 * timeout_seconds));
  client_ = address_.is_https ? make_https_client(address_, timeout)
                              : std::make_unique<QuickRetryClient<httplib::ClientImpl>>(address_, timeout);
  client_->set_keep_alive(true);
  client_->set_tcp_nodelay(true);
  client_->set_read_timeout(timeout);
  client_->set_write_timeout(timeout);
}

HttpConnection::~HttpConnection() { close(); }

HttpConnection::Response HttpConnection::request(const std::string& endpoint, const std::string& body) {
  const auto write_body = [&](std::size_t offset, std::size_t size, httplib::DataSink& sink) {
    sink.write(body.data() + offset, size);  // The library notes a failure itself.
    acknowledge_at_once(client_->socket());
    return true;
  };
  const SigpipeBlocker guard;
  const std::string path = address_.path + endpoint;
  httplib::Result result =
      body.empty() ? client_->Get(path) : client_->Post(path, body.size(), write_body, "application/json");
  if (result) {
    has_answered_ = true;
    return {result->status, std::move(result->body), result->get_header_value("EXCEPTION_WHAT")};
  }
  throw ServerError(ServerError::Kind::kUnreachable,
                    fmt::format("{}{}: {}", address_.url, endpoint,
                                cause_and_remedy(result.error(), *client_, address_, has_answered_)));
}

void HttpConnection::close() {
  const SigpipeBlocker guard;
  client_->stop();
}

}  // namespace mlqmc::inline problems
