#pragma once

#include <array>
#include <cmath>

#include "base/random.hpp"
#include "base/table.hpp"

namespace cpdro {

/// A perceptron with one hidden layer of rectified units.
struct Network {
  static constexpr std::size_t kInputs = 28, kHidden = 32, kOutputs = 48;
  using Inputs = std::array<double, kInputs>;
  using Hidden = std::array<double, kHidden>;
  using Outputs = std::array<double, kOutputs>;

  /// Each layer has a row for each of its inputs, and then its bias.
  static constexpr std::size_t kSecondLayer = (kInputs + 1) * kHidden;
  std::array<double, kSecondLayer + (kHidden + 1) * kOutputs> weights{};

  /// Its first layer is random and its second is 0, so that every output starts at 0.
  static Network initial(Random& random);
  Outputs forward(const Inputs& inputs, Hidden& hidden) const;
  /// Adds the gradient of a loss to `sum`, given its slope at each output.
  void backward(const Inputs& inputs, const Hidden& hidden, const Outputs& slope,
                Network& sum) const;
  /// Moves each weight that share of the way to the other network's.
  void move_towards(const Network& other, double share);

  /// For saved weights and inputs, which stay far below this.
  static bool is_sane(double value) { return std::abs(value) < 1e4; }
  static void columns(Table<Network> table) { table.array("weights", &Network::weights, is_sane); }
};

/// The optimiser of Kingma and Ba, with decoupled weight decay.
struct Adam {
  Network mean, square;  ///< running averages of the gradient
  double steps = 0;

  void update(Network& network, const Network& gradient, double rate, double decay);

  static void columns(Table<Adam> table);
};

}  // namespace cpdro
