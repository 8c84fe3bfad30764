#include <fmt/format.h>
#include <httplib.h>

#include <atomic>
#include <thread>

#include "support/program.hpp"

namespace mlqmc {
namespace {

/// A server on loopback for a · b · c (1 + 1 / config.n), whose inputs come as [a] and [b, c].
class MockServer {
 public:
  /// `trouble(call, response)` may change the answer to each evaluation.
  explicit MockServer(std::function<void(int, httplib::Response&)> trouble = {},
                      std::unique_ptr<httplib::Server> server = std::make_unique<httplib::Server>())
      : server_(std::move(server)) {
    const auto always = [](const char* text) {
      return [text](const httplib::Request&, httplib::Response& response) { response.body = text; };
    };
    server_->Get("/Info", always(R"({"protocolVersion": "1.0", "models": ["product"]})"));
    server_->Post("/ModelInfo", always(R"({"support": {"Evaluate": true}})"));
    server_->Post("/InputSizes", always(R"({"inputSizes": [1, 2]})"));
    server_->Post("/OutputSizes", always(R"({"outputSizes": [1]})"));
    server_->Post("/Evaluate", [this, trouble = std::move(trouble)](const httplib::Request& request,
                                                                    httplib::Response& response) {
      const Json body = Json::parse(request.body);
      const std::vector<std::vector<double>> x = body["input"];
      response.body = fmt::format(R"({{"output": [[{}]]}})",
                                  x[0][0] * x[1][0] * x[1][1] * (1 + 1 / body["config"]["n"].get<double>()));
      const int call = ++calls;
      if (last_port_.exchange(request.remote_port) != request.remote_port) ++connections;
      if (trouble) trouble(call, response);
    });
    server_->set_keep_alive_max_count(1 << 30).set_tcp_nodelay(true);
    port_ = server_->bind_to_any_port("127.0.0.1");
    url = url_at("http://127.0.0.1");
    thread_ = std::thread([this] { server_->listen_after_bind(); });
    while (!server_->is_running()) std::this_thread::yield();
  }
  MockServer(const MockServer&) = delete;
  MockServer& operator=(const MockServer&) = delete;
  ~MockServer() {
    server_->stop();
    thread_.join();
  }

  /// As JSON.
  [[nodiscard]] std::string url_at(const std::string& host) const {
    return fmt::format("\"{}:{}\"", host, port_);
  }

  std::string url;
  std::atomic<int> calls = 0;
  std::atomic<int> connections = 0;

 private:
  std::unique_ptr<httplib::Server> server_;
  int port_ = 0;
  std::thread thread_;
  std::atomic<int> last_port_ = 0;
};

class Umbridge : public Program {
 protected:
  Umbridge() {
    write("study.json",
          R"({"plugin": "umbridge", "problem": {"model": "product", "outputs": ["y"], "finest_is_exact": true,
      "inputs": [{"uniform": {"min": 1, "max": 3}}, {"normal": {"mean": 3, "variance": 0.25}}, {"lognormal": {"mean": 0.5, "variance": 0.01}}],
      "levels": [{"config": {"n": 4}}, {"config": {"n": 8}}]}, "estimator": {"tolerance": 0.02}})");
  }

  static std::string run_on(const std::string& urls) {
    return "run study.json --set 'problem.url=[" + urls + "]' ";
  }

  void expect_failure(const MockServer& server, const std::string& cause,
                      const std::string& changes = "") const {
    const Reply reply = mlqmc(run_on(server.url) + changes);
    EXPECT_EQ(reply.status, 1);
    EXPECT_THAT(reply.errors, testing::HasSubstr(cause));
  }
};

TEST_F(Umbridge, GivesTheSameKnownAnswerFromOneServerAndFromTwo) {
  const MockServer one;
  const MockServer other;
  const Json outputs = result(run_on(one.url))["outputs"];
  EXPECT_NEAR(outputs["y"]["estimate"].get<double>(), 2 * 3 * 0.5 * 1.125, 0.06);
  EXPECT_EQ(one.connections, 1);
  EXPECT_EQ(result(run_on(one.url + "," + other.url))["outputs"], outputs);
  EXPECT_GT(other.calls, 0);
}

TEST_F(Umbridge, AFailureGivesTheReasonThatACppServerSendsInAHeader) {
  const MockServer server(
      [](int /*call*/, httplib::Response& /*response*/) { throw std::runtime_error("no convergence"); });
  expect_failure(server, "no convergence", "--set problem.retries=0");
}

TEST_F(Umbridge, AnOutputMayHaveTimesNoDataAndAValueForFailures) {
  const MockServer server([](int call, httplib::Response& response) {
    if (call == 3) response.body = R"({"output": [[-999]]})";
    if (call == 5) response.body = R"({"output": [[NaN]]})";
    if (call == 7) response.status = 500;
  });
  const auto with = [](const std::string& keys) {
    return R"(--threads 1 --set problem.retries=0 --set 'problem.outputs=[{"name": "y", "times": [4], "no_data": -999)" +
           keys + "}]'";
  };
  expect_failure(server, "\"y[0]\" is -999, which is its no_data", with(""));
  const Json evaluations = result(run_on(server.url) + with(R"(, "if_failed": 3)"))["evaluations"];
  EXPECT_EQ(evaluations["failed"], 2);
  EXPECT_EQ(evaluations["total"], server.calls - 3);
}

TEST_F(Umbridge, NoCallWaitsForAWorkerThatAnIdleConnectionHolds) {
  auto two_workers = std::make_unique<httplib::Server>();
  two_workers->new_task_queue = [] { return new httplib::ThreadPool(2); };
  two_workers->set_keep_alive_timeout(3600);
  const MockServer small({}, std::move(two_workers));
  const MockServer plain;
  const std::string thrice = run_on(fmt::format("{0},{0},{0}", small.url));
  EXPECT_EQ(result(thrice + "--set problem.timeout_seconds=60")["outputs"],
            result(run_on(plain.url))["outputs"]);
  // A call that timed out would have been made again.
  EXPECT_EQ(small.calls, plain.calls);
}

TEST_F(Umbridge, AnIpv6AddressMayHaveLetters) {
  if (!std::filesystem::exists("/proc/net/if_inet6")) GTEST_SKIP() << "the kernel has no IPv6";
  const MockServer server;
  // This is 127.0.0.1, mapped into IPv6.
  EXPECT_EQ(result(run_on(server.url_at("http://[::ffff:7F00:1]")))["outputs"],
            result(run_on(server.url))["outputs"]);
  expect_bad_input(run_on(server.url_at("http://::ffff:7f00:1")), "in brackets");
}

TEST_F(Umbridge, AFaultOfTheCertificateIsNamedAndItsRemedyWorks) {
  const Reply made = shell(
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost "
      "-keyout key.pem -out certificate.pem && printf %s \"$PWD\"");
  ASSERT_EQ(made.status, 0) << made.errors;
  const MockServer server({}, std::make_unique<httplib::SSLServer>((made.out + "/certificate.pem").c_str(),
                                                                   (made.out + "/key.pem").c_str()));
  const std::string trusting = "SSL_CERT_FILE=certificate.pem";
  expect_bad_input(run_on(server.url_at("https://localhost")),
                   "is not trusted; if you trust it, set the environment variable SSL_CERT_FILE");
  EXPECT_EQ(mlqmc(run_on(server.url_at("https://localhost")), trusting).status, 0);
  EXPECT_THAT(mlqmc(run_on(server.url_at("https://127.0.0.1")), trusting).errors,
              testing::HasSubstr("certificate is not for \"127.0.0.1\""));
  expect_bad_input(run_on(server.url), "begin the url with https://");
}

/// Open MPI itself leaks, so this is left out under the sanitizers.
using SlowUmbridge = Umbridge;

TEST_F(SlowUmbridge, AServerGetsOneCallAtATimeFromAllRanksTogether) {
  if (std::string_view(MLQMC_MPIRUN).empty()) GTEST_SKIP() << "built without MPI";
  std::atomic<int> at_once = 0;
  std::atomic<int> overlaps = 0;
  const MockServer server([&](int, httplib::Response&) {
    if (++at_once > 1) ++overlaps;
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    --at_once;
  });
  const Reply reply =
      mlqmc(run_on(server.url) + "--json", "'" MLQMC_MPIRUN "' --allow-run-as-root --oversubscribe -n 3");
  EXPECT_THAT(reply.errors, testing::HasSubstr("only 1 of 3 will sample"));
  EXPECT_EQ(overlaps, 0);
  EXPECT_EQ(reply.json()["outputs"], result(run_on(server.url))["outputs"]);
}

TEST_F(Umbridge, RetriesTheSamePoint) {
  const MockServer sound;
  const MockServer flaky(
      [](int call, httplib::Response& response) { response.status = call % 200 == 5 ? 500 : 200; });
  EXPECT_EQ(result(run_on(flaky.url))["outputs"], result(run_on(sound.url))["outputs"]);
}

TEST_F(Umbridge, GoesOnWithoutAServerThatStopsAnswering) {
  const MockServer sound;
  const MockServer stuck(
      [](int, httplib::Response&) { std::this_thread::sleep_for(std::chrono::milliseconds(700)); });
  const std::string impatient = "--set problem.timeout_seconds=0.5 --set problem.retries=1";
  EXPECT_EQ(result(run_on(stuck.url + "," + sound.url) + impatient)["outputs"],
            result(run_on(sound.url))["outputs"]);
  expect_failure(stuck, "did not answer in time", impatient);
}

TEST_F(Umbridge, ABadAnswerStopsTheRunAndNamesTheSample) {
  const auto answering = [](int status, const char* body) {
    return [=](int, httplib::Response& response) {
      response.status = status;
      response.body = body;
    };
  };
  const MockServer broken(answering(500, "Server got itself in trouble"));
  expect_failure(broken, "Server got itself in trouble (tries: 4)", "--threads 1");
  EXPECT_EQ(broken.calls, 4);
  expect_failure(MockServer(answering(200, R"({"output": [[nan]] })")), "output is not finite");
  expect_failure(MockServer(answering(200, R"({"output": [[1, 2]]})")), "returned 2 numbers");
  expect_failure(MockServer(answering(400, R"({"error": {"type": "InvalidInput", "message": "too cold"}})")),
                 "randomization 0 and index 0");
}

TEST_F(Umbridge, AFaultyDistributionIsRefusedWithItsPlace) {
  const MockServer server;
  const auto expect_refusal = [&](const std::string& input, const std::string& message) {
    expect_bad_input(run_on(server.url) + "--set 'problem.inputs=[" + input + "]'", message);
  };
  expect_refusal("3", "inputs[0]: must be a distribution");
  expect_refusal(R"({"count": 3})", "inputs[0]: needs a distribution; add one of: normal, lognormal");
  expect_refusal(R"({"gama": {}})", R"(did you mean "gamma")");
  expect_refusal(R"({"normal": {}, "beta": {}})", R"(normal: cannot go with "beta")");
  expect_refusal(R"({"normal": {"min": 2, "max": 1}})", "normal.max: must be greater than min");
  expect_refusal(R"({"normal": {"min": 50}})", "inputs[0].normal: almost no probability");
  expect_refusal(R"({"triangular": {"min": 0, "mode": 3, "max": 2}})", "mode: must be between 0 and 2");
  expect_refusal(R"({"loguniform": {"min": 0, "max": 2}})", "min: must be greater than 0");
}

TEST_F(Umbridge, AStudyThatDoesNotFitTheModelIsBadInput) {
  const MockServer server;
  expect_bad_input(run_on(server.url) + "--set problem.model=forward",
                   "has no model \"forward\"; choose from: product");
  expect_bad_input(run_on(server.url) + R"(--set 'problem.outputs=["a", "b"]')",
                   "the model returns 1 numbers");
  expect_bad_input(run_on(server.url) + R"(--set 'problem.inputs=[{"normal": {}, "count": 4}]')",
                   "the model takes 3");
  expect_bad_input(run_on(R"("localhost")"), "is not an address");
  expect_bad_input(run_on(R"("http://localhost:port")"), "a port from 1 to 65535");
  expect_bad_input(run_on(server.url_at("http://me:secret@127.0.0.1")), "a password cannot be sent");
}

}  // namespace
}  // namespace mlqmc
