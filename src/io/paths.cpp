#include "io/paths.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <vector>

#include "files/disk.hpp"
#include "files/hdf5.hpp"
#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"

namespace ltn::io {
namespace {

namespace fs = std::filesystem;

struct NamedPath {
  std::string option;
  std::string path;
};

std::vector<NamedPath> outputs_of(const problem::Problem& problem) {
  const problem::Output& output = problem.output;
  std::vector<NamedPath> paths;
  if (!output.prefix.empty()) {
    const fs::path name = fs::path(output.prefix).filename();
    if (name.empty() || name == "." || name == "..")
      throw InputError(fmt::format("-output {} is a folder. Add a name for the files, as in {}.",
                                   disk::quote(output.prefix),
                                   disk::quote((fs::path(output.prefix) / "run").string())));
    paths = {{"-output", fields_path(output.prefix)}, {"-output", xdmf_path(output.prefix)}};
    if (!output.probes.empty()) paths.push_back({"-output", probes_path(output.prefix)});
    if (!problem.steady) paths.push_back({"-output", heat_path(output.prefix)});
    if (problem::has_stress(problem)) paths.push_back({"-output", solid_path(output.prefix)});
    if (problem.eigenvalues)
      paths.push_back({"-output", fields_path(output.prefix + modes_prefix)});
    if (problem.effective) paths.push_back({"-output", fields_path(output.prefix + cell_prefix)});
  }
  if (!problem.save_matrices.empty())
    for (const std::string& path : matrix_paths(problem.save_matrices))
      paths.push_back({"-save_matrices", path});
  if (!output.checkpoint.empty()) paths.push_back({"-checkpoint", output.checkpoint});
  if (!output.report.empty() && !disk::is_stream(output.report))
    paths.push_back({"-report", output.report});
  return paths;
}

std::vector<NamedPath> inputs_of(const problem::Problem& problem) {
  std::vector<NamedPath> paths{{"-mesh", problem.mesh},
                               {"-local_mesh", problem.local_mesh},
                               {"-beta_mesh", problem.beta_mesh},
                               {"-restart", problem.restart},
                               {"-initial_from", problem.initial_from}};
  std::erase_if(paths, [](const NamedPath& input) { return input.path.empty(); });
  return paths;
}

std::string full_path(const std::string& path) {
  std::error_code error;
  const fs::path full = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : full.string();
}

void require_apart(const NamedPath& output, const NamedPath& other) {
  if (output.option == "-checkpoint" && other.option == "-restart") return;
  const std::string a = full_path(output.path) + "/";
  const std::string b = full_path(other.path) + "/";
  // Nor may an output be the folder of another; an input that is a folder has its own error.
  if (a != b && !b.starts_with(a) && (!a.starts_with(b) || disk::exists(other.path))) return;
  throw InputError(
      fmt::format("{} and {} both use {}. Give {} another path.", output.option, other.option,
                  disk::quote(a.size() <= b.size() ? output.path : other.path), output.option));
}

void require_writable(const std::string& path) {
  std::error_code error;
  if (fs::is_directory(path, error) || !fs::path(path).has_filename())
    disk::cannot_write(path, EISDIR);
  if (disk::is_stream(path))
    throw InputError(fmt::format(
        "Cannot write {}: it is a device or a pipe. Name an ordinary file.", disk::quote(path)));
  const std::string draft = disk::draft_path(path);
  hdf5::check_name(path);
  for (const std::string& name : {path, draft})
    if (access(name.c_str(), W_OK) != 0 && errno != ENOENT) disk::cannot_write(path, errno);

  // Permissions do not tell all, so try a file in the nearest folder that exists.
  fs::path folder = fs::absolute(draft, error).parent_path();
  while (folder.has_relative_path() && !disk::exists(folder)) folder = folder.parent_path();
  std::string trial = folder / ".ltn-XXXXXX";
  const int file = mkstemp(trial.data());
  if (file < 0) disk::cannot_write(path, errno);
  close(file);
  unlink(trial.c_str());
}

void create_folder_of(const std::string& path) {
  const fs::path folder = fs::path(disk::draft_path(path)).parent_path();
  std::error_code error;
  if (!folder.empty()) fs::create_directories(folder, error);
  if (error) disk::cannot_write(path, error.value());
}

}  // namespace

void check_outputs(MPI_Comm comm, const problem::Problem& problem) {
  petsc::on_root(comm, [&] {
    std::vector<NamedPath> outputs{{"-save_mesh", problem.save_mesh}};
    if (problem.save_mesh.empty()) outputs = outputs_of(problem);
    std::vector<NamedPath> taken = inputs_of(problem);
    for (const NamedPath& output : outputs) {
      require_writable(output.path);
      for (const NamedPath& other : taken) require_apart(output, other);
      taken.push_back(output);
    }
    if (problem.dry_run) return;
    for (const NamedPath& output : outputs) create_folder_of(output.path);
  });
}

void remove_report(MPI_Comm comm, const problem::Output& output) {
  if (!output.report.empty()) petsc::on_root(comm, [&] { disk::remove(output.report); });
}

}  // namespace ltn::io
