#include "problems/umbridge/server.hpp"

#include <fmt/format.h>
#include <httplib.h>

#include <csignal>
#include <nlohmann/json.hpp>

namespace mlqmc {
namespace {

using Reply = nlohmann::json;
using enum ServerError::Kind;

/// A server that is up accepts a connection at once, however long its model takes.
constexpr std::chrono::seconds kLongestConnect{10};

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

/// Servers print numbers that are not finite as bare words, which are not valid JSON, or as null.
bool has_non_finite_number(std::string_view body) {
  return std::ranges::any_of(std::array{"nan", "NaN", "inf", "Infinity", "null"},
                             [&](const char* word) { return body.find(word) != std::string_view::npos; });
}

std::string request(const std::string& model, const std::string& config, const std::string& more = "") {
  return fmt::format(R"({{"name": {}, "config": {}{}}})", Reply(model).dump(), config, more);
}

}  // namespace

Server::Server(std::string url, std::string model, double timeout_seconds)
    : url_(std::move(url)), model_(std::move(model)) {
  while (url_.ends_with('/')) url_.pop_back();
  const std::size_t slash = std::min(url_.find('/', url_.find("://") + 3), url_.size());
  path_ = url_.substr(slash);
  try {
    if (url_.starts_with("http://") || url_.starts_with("https://"))
      client_ = std::make_unique<httplib::Client>(url_.substr(0, slash));
  } catch (const std::logic_error&) {
    client_.reset();
  }
  if (!client_ || !client_->is_valid())
    throw std::invalid_argument(fmt::format("\"{}\" is not an address like http://localhost:4242", url_));
  client_->set_keep_alive(true);
  client_->set_tcp_nodelay(true);
  const auto timeout = std::chrono::microseconds(static_cast<std::int64_t>(1e6 * timeout_seconds));
  client_->set_connection_timeout(std::min<std::chrono::microseconds>(timeout, kLongestConnect));
  client_->set_read_timeout(timeout);
  client_->set_write_timeout(timeout);
}

Server::~Server() = default;

template <class Read>
auto Server::call(const std::string& endpoint, const std::string& body, const Read& read) {
  const auto error = [&](ServerError::Kind kind, const std::string& problem) {
    return ServerError(kind, fmt::format("{}{}: {}", url_, endpoint, problem));
  };
  const SigpipeBlocker guard;
  const httplib::Result result = body.empty() ? client_->Get(path_ + endpoint)
                                              : client_->Post(path_ + endpoint, body, "application/json");
  if (!result) {
    throw error(kUnreachable, result.error() == httplib::Error::Read
                                  ? "the server closed the connection or did not answer in time; see its "
                                    "log, or raise timeout_seconds"
                                  : "cannot reach the server; check that it is running, and the url");
  }
  const Reply reply = Reply::parse(result->body, nullptr, false);
  const std::string excerpt = result->body.substr(0, 300);
  if (result->status != 200 || reply.contains("error")) {
    const std::string said = reply.contains("error") ? reply["error"].dump().substr(0, 500) : excerpt;
    throw error(result->status >= 500 || result->status == 429 ? kTransient : kPermanent,
                fmt::format("HTTP status {}; see the server's log. It said: {}", result->status, said));
  }
  try {
    return read(reply);
  } catch (const Reply::exception&) {
    const bool non_finite = endpoint == "/Evaluate" && has_non_finite_number(result->body);
    throw error(kPermanent, (non_finite ? "the model's output is not finite: "
                                        : "the reply does not follow the UM-Bridge protocol: ") +
                                excerpt);
  }
}

void Server::check() {
  call("/Info", "", [&](const Reply& reply) {
    const std::vector<std::string> models = reply.at("models");
    // The specification has it as text, and the usual servers as a number.
    if (const Reply& version = reply.at("protocolVersion"); version != 1.0 && version != "1.0") {
      throw ServerError(kPermanent, fmt::format("{} speaks protocol {}, but 1.0 is needed", url_,
                                                reply["protocolVersion"].dump()));
    }
    if (std::ranges::count(models, model_) > 0) return;
    throw ServerError(kPermanent, fmt::format("{} has no model \"{}\"; choose from: {}", url_, model_,
                                              fmt::join(models, ", ")));
  });
  if (call("/ModelInfo", Reply{{"name", model_}}.dump(),
           [](const Reply& reply) { return reply.at("support").value("Evaluate", false); }))
    return;
  throw ServerError(kPermanent, fmt::format("{}: the model \"{}\" does not support Evaluate; choose another",
                                            url_, model_));
}

std::vector<std::size_t> Server::input_sizes(const std::string& config) {
  return call("/InputSizes", request(model_, config),
              [](const Reply& reply) { return reply.at("inputSizes").get<std::vector<std::size_t>>(); });
}

std::vector<std::size_t> Server::output_sizes(const std::string& config) {
  return call("/OutputSizes", request(model_, config),
              [](const Reply& reply) { return reply.at("outputSizes").get<std::vector<std::size_t>>(); });
}

std::vector<double> Server::evaluate(const std::string& config, std::span<const std::size_t> sizes,
                                     std::span<const double> input) {
  Reply vectors = Reply::array();
  for (const std::size_t size : sizes)
    vectors.push_back(std::exchange(input, input.subspan(size)).first(size));
  return call("/Evaluate", request(model_, config, ", \"input\": " + vectors.dump()), [](const Reply& reply) {
    std::vector<double> output;
    for (const auto& vector : reply.at("output").get<std::vector<std::vector<double>>>())
      output.insert(output.end(), vector.begin(), vector.end());
    return output;
  });
}

}  // namespace mlqmc
