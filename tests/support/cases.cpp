#include "support/cases.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <sstream>

#include "options/options.hpp"
#include "support/files.hpp"

namespace ltn::test {
namespace {

options::Request request_from(const std::string& options, MPI_Comm comm) {
  std::istringstream line(options + " -quiet");
  std::vector<std::string> words;
  for (std::string word; line >> std::quoted(word);) words.push_back(word);
  return options::read_options(comm, words);
}

}  // namespace

problem::Problem problem_from(const std::string& options, MPI_Comm comm) {
  return request_from(options, comm).problem;
}

Result run_case(const std::string& options, MPI_Comm comm) {
  const options::Request request = request_from(options, comm);
  petsc::DefaultOptions given;
  for (const auto& [name, value] : request.petsc_options) given.set(name.substr(1), value);
  return simulate(comm, request.problem);
}

double largest_error(const io::Report& report) {
  const auto& [nonlocal, local] = report.error;
  if (!nonlocal && !local) throw std::logic_error("the case has no exact solution");
  return std::max(nonlocal ? nonlocal->max : 0, local ? local->max : 0);
}

std::string shipped_case(const std::string& name) {
  return fmt::format(" -options_file \"{}\" ", source_file("options/" + name + ".opts"));
}

std::string shipped_mesh(const std::string& name) {
  return fmt::format(" -mesh \"{}\" ", source_file("meshes/" + name + ".msh"));
}

std::string remesh(const std::string& name, int dimension, double h, const std::string& path,
                   const std::string& more) {
  petsc::on_root(MPI_COMM_WORLD, [&] {
    static std::map<std::string, std::string> meshes;  // that were made before, by their command
    // Debian's gmsh is an MPI program, and must not take itself for a part of this job.
    const std::string command =
        fmt::format("env -i PATH=\"$PATH\" gmsh -v 0 -{} -setnumber h {} {} '{}'", dimension, h,
                    more, source_file("meshes/" + name + ".geo"));
    if (const auto made = meshes.find(command); made != meshes.end()) {
      std::ofstream(path, std::ios::binary) << made->second;
      return;
    }
    if (std::system(fmt::format("{} -o '{}'", command, path).c_str()) != 0)
      throw InputError("failed: " + command);
    meshes[command] = (std::ostringstream() << std::ifstream(path, std::ios::binary).rdbuf()).str();
  });
  return path;
}

}  // namespace ltn::test
