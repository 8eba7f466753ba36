#pragma once

#include "heat/content.hpp"
#include "space/transfer.hpp"

// The last state of a field file, as the start of a run on any mesh. All of it is collective.
namespace ltn::io {

/// Cheap. Refuses a file that is no field file, has no state, or is of another dimension.
void check_last_state(MPI_Comm comm, const std::string& path, int dimension);

struct LastState {
  space::Snapshot temperatures;
  std::optional<heat::Content> content;  ///< the files of releases 0.1 and 0.2 have none
};

LastState read_last_state(MPI_Comm comm, const std::string& path);

}  // namespace ltn::io
