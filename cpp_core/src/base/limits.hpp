#pragma once

#include <cstddef>
#include <cstdint>

/// Every bound on input and memory. docs/faults.md says what happens past each.
namespace cpdro::limits {

constexpr std::size_t kWindow = 10'000'000;
constexpr std::size_t kScores = 1'000'000'000;
constexpr std::size_t kSteps = 256;
constexpr std::size_t kTubes = 16;
constexpr std::size_t kClasses = 64;
constexpr std::size_t kBands = 8;
constexpr std::uint64_t kCounter = 1ULL << 62;  // a saved count above this could overflow

constexpr std::size_t kAgentsPerMessage = 20'000;
constexpr std::size_t kModes = 64;
constexpr std::size_t kPointsPerMode = 10'000;
constexpr std::size_t kPointsPerMessage = 4'000'000;  // agents x modes x steps
constexpr std::size_t kPointsOfTubes = 16'000'000;    // the same, with the unpredicted agents
constexpr std::size_t kNameBytes = 256;
constexpr double kCoordinate = 1e9;

constexpr std::size_t kTracks = 100'000;
constexpr std::size_t kTruthSamples = 4'000'000;
constexpr std::size_t kUnnamedSightings = 40'000;
constexpr std::size_t kQueuedStates = 500'000;
constexpr std::size_t kQueuedMessages = 20'000;
constexpr std::size_t kPendingPoints = 16'000'000;
constexpr std::size_t kPlanPointsPerMessage = 250'000;  // of all plans on one message of tubes
constexpr std::size_t kPendingMessages = 20'000;

}  // namespace cpdro::limits
