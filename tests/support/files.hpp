#pragma once

#include <mpi.h>
#include <unistd.h>

#include <filesystem>
#include <string>

#include "petsc/comm.hpp"

namespace ltn::test {

/// The path of a file that ships with the project.
inline std::string source_file(const std::string& relative) {
  return std::string(LTN_SOURCE_DIR) + "/" + relative;
}

/// A temporary folder that the ranks of a communicator share.
class Scratch {
 public:
  explicit Scratch(MPI_Comm comm = MPI_COMM_WORLD) : comm_(comm) {
    if (petsc::rank(comm) == 0) {
      path_ = (std::filesystem::temp_directory_path() / "ltn-XXXXXX").string();
      if (mkdtemp(path_.data()) == nullptr) MPI_Abort(comm, 1);
    }
    petsc::broadcast(comm, path_);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    if (std::uncaught_exceptions() == 0) MPI_Barrier(comm_);
    std::error_code ignored;
    if (petsc::rank(comm_) == 0) std::filesystem::remove_all(path_, ignored);
  }

  std::string operator/(const std::string& name) const { return path_ + "/" + name; }

 private:
  MPI_Comm comm_;
  std::string path_;
};

}  // namespace ltn::test
