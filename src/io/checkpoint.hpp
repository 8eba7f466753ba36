#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "io/identity.hpp"
#include "io/ordering.hpp"
#include "model/state.hpp"

namespace ltn::io {

/// All of a checkpoint but its states; the same on all ranks.
struct CheckpointHeader {
  std::int64_t steps = 0;
  double time = 0;
  double next_step = 0;
  double beta = 0;
  double horizon = 0;
  std::vector<double> times;            ///< one for each state
  std::map<std::string, double> extra;  ///< any other numbers that a restart needs
  Identity identity;
  /// The options of the cracks that were added during the run, by name.
  std::map<std::string, std::string> added{};

  bool operator==(const CheckpointHeader&) const = default;
};

constexpr int max_checkpoint_states = 7;

/// Collective. Replaces the file in one move, so that a kill or a full disk leaves the old one.
void write_checkpoint(const std::string& path, const Ordering& ordering,
                      const CheckpointHeader& header, std::span<const Vec> states,
                      const model::Arrays& arrays);

/// Collective and cheap. Refuses a file that is missing, damaged, no checkpoint, or of a later
/// format.
CheckpointHeader read_checkpoint_header(MPI_Comm comm, const std::string& path);

/// Refuses one of another problem.
void require_same_problem(const std::string& path, const CheckpointHeader& header,
                          const Identity& identity);

/// Collective. The states in the order in which they were written, verified by their checksum. It
/// also gives the things in `arrays` the values that were saved for them.
std::vector<petsc::Vector> read_checkpoint_states(const std::string& path, const Ordering& ordering,
                                                  const CheckpointHeader& header,
                                                  model::Arrays& arrays);

}  // namespace ltn::io
