#include "problems/umbridge/server.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace mlqmc::inline problems {
namespace {

using Reply = nlohmann::json;
using enum ServerError::Kind;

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
    : connection_(parse_server_address(std::move(url)), timeout_seconds), model_(std::move(model)) {}

template <class Read>
auto Server::call(const std::string& endpoint, const std::string& body, const Read& read) {
  const auto error = [&](ServerError::Kind kind, const std::string& problem) {
    return ServerError(kind, fmt::format("{}{}: {}", address().url, endpoint, problem));
  };
  const auto [status, text, exception] = connection_.request(endpoint, body);
  const Reply reply = Reply::parse(text, nullptr, false);
  const std::string excerpt = text.substr(0, 300);
  if (status != 200 || reply.contains("error")) {
    std::string said = reply.contains("error") ? reply["error"].dump().substr(0, 500) : excerpt;
    if (!exception.empty()) said = exception.substr(0, 500) + (said.empty() ? "" : "; ") + said;
    throw error(status == 500                   ? kModelFailed
                : status > 500 || status == 429 ? kTransient
                                                : kPermanent,
                fmt::format("HTTP status {}; see the server's log. It said: {}", status, said));
  }
  try {
    return read(reply);
  } catch (const Reply::exception&) {
    const bool non_finite = endpoint == "/Evaluate" && has_non_finite_number(text);
    throw error(non_finite ? kNotFinite : kPermanent,
                (non_finite ? "the model's output is not finite: "
                            : "the reply does not follow the UM-Bridge protocol: ") +
                    excerpt);
  }
}

void Server::check() {
  call("/Info", "", [&](const Reply& reply) {
    const std::vector<std::string> models = reply.at("models");
    // The specification has it as text, and the usual servers as a number.
    if (const Reply& version = reply.at("protocolVersion"); version != 1.0 && version != "1.0") {
      throw ServerError(kPermanent, fmt::format("{} speaks protocol {}, but 1.0 is needed", address().url,
                                                reply["protocolVersion"].dump()));
    }
    if (std::ranges::count(models, model_) > 0) return;
    throw ServerError(kPermanent, fmt::format("{} has no model \"{}\"; choose from: {}", address().url,
                                              model_, fmt::join(models, ", ")));
  });
  if (call("/ModelInfo", Reply{{"name", model_}}.dump(),
           [](const Reply& reply) { return reply.at("support").value("Evaluate", false); }))
    return;
  throw ServerError(kPermanent, fmt::format("{}: the model \"{}\" does not support Evaluate; choose another",
                                            address().url, model_));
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

}  // namespace mlqmc::inline problems
