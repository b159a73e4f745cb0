#include "region_models/network.hpp"

#include "base/vectorised.hpp"

namespace cpdro {
namespace {

// Every loop runs along a row, so that it vectorises without reordering a sum.
template <std::size_t N>
void add_multiple(double factor, const double* __restrict row, double* __restrict sum) {
  for (std::size_t i = 0; i < N; ++i) sum[i] += factor * row[i];
}

template <std::size_t In, std::size_t Out>
void apply_layer(const double* weights, const std::array<double, In>& in,
                 std::array<double, Out>& out) {
  std::copy_n(weights + In * Out, Out, out.begin());
  for (std::size_t i = 0; i < In; ++i) add_multiple<Out>(in[i], weights + i * Out, out.data());
}

template <std::size_t In, std::size_t Out>
void add_gradient(const std::array<double, In>& in, const std::array<double, Out>& slope,
                  double* gradient) {
  for (std::size_t i = 0; i < In; ++i) add_multiple<Out>(in[i], slope.data(), gradient + i * Out);
  add_multiple<Out>(1, slope.data(), gradient + In * Out);
}

}  // namespace

Network Network::initial(Random& random) {
  Network network;
  const double range = std::sqrt(6.0 / kInputs);
  for (std::size_t i = 0; i < kSecondLayer; ++i)
    network.weights[i] = range * (2 * random.uniform() - 1);
  return network;
}

CPDRO_VECTORISED Network::Outputs Network::forward(const Inputs& inputs, Hidden& hidden) const {
  Hidden sums;
  apply_layer(weights.data(), inputs, sums);
  for (std::size_t i = 0; i < kHidden; ++i) hidden[i] = std::max(sums[i], 0.0);
  Outputs outputs;
  apply_layer(&weights[kSecondLayer], hidden, outputs);
  return outputs;
}

CPDRO_VECTORISED void Network::backward(const Inputs& inputs, const Hidden& hidden,
                                        const Outputs& slope, Network& sum) const {
  constexpr std::size_t kLanes = 8;
  Hidden hidden_slope{};
  for (std::size_t unit = 0; unit < kHidden; ++unit) {
    const double* const row = &weights[kSecondLayer + unit * kOutputs];
    double lanes[kLanes] = {};
    for (std::size_t at = 0; at < kOutputs; at += kLanes) {
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        lanes[lane] += row[at + lane] * slope[at + lane];
    }
    const double total = ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) +
                         ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
    hidden_slope[unit] = hidden[unit] > 0 ? total : 0;
  }
  add_gradient(hidden, slope, &sum.weights[kSecondLayer]);
  add_gradient(inputs, hidden_slope, sum.weights.data());
}

CPDRO_VECTORISED void Network::move_towards(const Network& other, double share) {
  for (std::size_t i = 0; i < weights.size(); ++i)
    weights[i] += share * (other.weights[i] - weights[i]);
}

CPDRO_VECTORISED void Adam::update(Network& network, const Network& gradient, double rate,
                                   double decay) {
  constexpr double kMeanKept = 0.9, kSquareKept = 0.999, kLeastRoot = 1e-8, kBiasSpeed = 3;
  // Averages of a gradient that stays 0 would sink into subnormal numbers, which are very slow.
  constexpr double kTiny = 1e-30;
  ++steps;
  const double stride =
      rate * std::sqrt(1 - std::pow(kSquareKept, steps)) / (1 - std::pow(kMeanKept, steps));
  for (std::size_t i = 0; i < network.weights.size(); ++i) {
    const double slope = gradient.weights[i] + kTiny;
    const double first = mean.weights[i] += (1 - kMeanKept) * (slope - mean.weights[i]);
    const double second = square.weights[i] +=
        (1 - kSquareKept) * (slope * slope - square.weights[i]);
    const double move = stride * first / (std::sqrt(second) + kLeastRoot);
    // The outputs' biases are what all agents share, which little data already shows.
    const bool is_bias = i >= network.weights.size() - Network::kOutputs;
    network.weights[i] -= is_bias ? kBiasSpeed * move : move + rate * decay * network.weights[i];
  }
}

void Adam::columns(Table<Adam> table) {
  Network::columns(table.member("mean", &Adam::mean));
  table.member("square", &Adam::square).array("weights", &Network::weights, is_size);
  table.column("steps", &Adam::steps, is_size);
}

}  // namespace cpdro
