#include "files/hdf5.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <semaphore.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <filesystem>
#include <optional>
#include <random>
#include <system_error>

#include "files/disk.hpp"
#include "files/hdf5_handle.hpp"
#include "files/hints.hpp"
#include "petsc/comm.hpp"
#include "petsc/handle.hpp"

namespace ltn::hdf5 {
namespace {

/// Room for HDF5's own records, beyond the data.
constexpr std::int64_t overhead = std::int64_t{64} << 10;

/// Open MPI 4 copies a path, with a suffix, into 256 bytes without a check.
constexpr std::size_t longest_name = 200;

const char* const write_cure = "Check the disk, or choose another path.";

/// Runs `work` with HDF5's printing of errors off, and turns a Failure into an InputError.
void guarded(const char* verb, const std::string& path, const std::string& cure,
             const std::function<void()>& work) {
  H5E_auto2_t printer = nullptr;
  void* context = nullptr;
  H5Eget_auto2(H5E_DEFAULT, &printer, &context);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const petsc::Finally restore([&] { return H5Eset_auto2(H5E_DEFAULT, printer, context); });
  try {
    work();
  } catch (const Failure& failure) {
    // HDF5 leaks on a damaged file, and with printing on it complains of that at exit.
    printer = nullptr;
    throw InputError(fmt::format("Cannot {} {}: it is damaged or out of reach (HDF5: {}). {}", verb,
                                 disk::quote(path), failure.what(), cure));
  }
}

Handle access_list() {
  Handle list(H5Pcreate(H5P_FILE_ACCESS));
  // The 1.8 format has checksums on its records, and unlike later ones does not mark a file as
  // open, which after a kill would lock readers out. Only virtual datasets need 1.10.
  check(H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V110));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  check(H5Pset_file_locking(list, false, true));  // a viewer's lock must not stop the run
#endif
  return list;
}

void open_alone(const std::string& path, unsigned mode, const Work& work) {
  Handle file(H5Fopen(path.c_str(), mode, access_list()));
  work(File(file));
  file.close();
}

/// Open MPI 4 takes a semaphore named after a file while it opens that file. A run that is killed
/// just then leaves it locked, and every later run would wait for ever. It guards only the shared
/// file pointer, which HDF5 does not use. Returns false if it stays, as another user's does.
bool drop_stale_semaphore([[maybe_unused]] const std::filesystem::path& path) {
#ifdef OPEN_MPI
  return sem_unlink(("OMPIO_" + path.filename().string()).c_str()) == 0 || errno == ENOENT ||
         errno == ENAMETOOLONG;
#else
  return true;
#endif
}

/// Collective. Another name for a file, for as long as this object lives: a link in the temporary
/// folder of rank 0. That is enough, as only jobs on one node take the semaphore.
class Alias {
 public:
  Alias(MPI_Comm comm, const std::string& target) : owned_(petsc::rank(comm) == 0) {
    if (owned_) {
      std::error_code error;
      const std::filesystem::path link =
          std::filesystem::temp_directory_path(error) /
          fmt::format("ltn-{}-{:08x}.h5", getpid(), std::random_device()());
      if (!error) std::filesystem::create_symlink(std::filesystem::absolute(target), link, error);
      if (!error) path_ = link;
    }
    petsc::broadcast(comm, path_);
    usable_ = !petsc::any(comm, !disk::exists(path_));
  }
  Alias(const Alias&) = delete;
  Alias& operator=(const Alias&) = delete;
  ~Alias() {
    if (owned_) unlink(path_.c_str());
  }

  bool is_usable() const { return usable_; }
  const std::string& path() const { return path_; }

 private:
  bool owned_;
  bool usable_ = false;
  std::string path_;
};

/// Collective. Whether all ranks could open the file under this name.
bool try_open(MPI_Comm comm, const std::string& name, unsigned mode, std::optional<Handle>& file) {
  const Handle list = access_list();
  check(H5Pset_fapl_mpio(list, comm, Hints()));
  check(H5Pset_all_coll_metadata_ops(list, true));
  check(H5Pset_coll_metadata_write(list, true));
  const hid_t id = H5Fopen(name.c_str(), mode, list);
  if (id >= 0) file.emplace(id);
  return !petsc::any(comm, id < 0);
}

void open_together(MPI_Comm comm, const std::string& path, unsigned mode, const std::string& cure,
                   const Work& work) {
  const bool writing = mode == H5F_ACC_RDWR;
  const char* verb = writing ? "write" : "read";
  const auto stage = [&](const std::function<void()>& action) {
    petsc::agree_after_collective(comm, [&] { guarded(verb, path, cure, action); });
  };
  bool name_is_free = true;
  stage([&] {
    check_name(path);
    name_is_free = drop_stale_semaphore(path);
    if (!disk::exists(path))
      throw InputError(fmt::format("Rank {} cannot see {}. Use a folder that all nodes share.",
                                   petsc::rank(comm), disk::quote(path)));
  });
  // A long path is reached through its open folder.
  const std::filesystem::path whole = path;
  const int folder = path.size() > longest_name ? open(whole.parent_path().c_str(), O_RDONLY) : -1;
  const petsc::Finally release([&] { return folder < 0 ? 0 : close(folder); });
  const std::string name =
      folder < 0 ? path : fmt::format("/proc/self/fd/{}/{}", folder, whole.filename().string());

  std::optional<Alias> alias;
  if (petsc::any(comm, !name_is_free)) alias.emplace(comm, path);

  std::optional<Handle> file;
  stage([&] {
    if (alias && alias->is_usable() && try_open(comm, alias->path(), mode, file)) return;
    if (try_open(comm, name, mode, file)) return;
    // ROMIO takes what comes before a colon for the kind of file system.
    if (path.find(':') != std::string::npos && try_open(comm, "ufs:" + name, mode, file)) return;
    throw Failure("MPI-IO cannot open it");
  });
  stage([&] {
    const Handle transfer(H5Pcreate(H5P_DATASET_XFER));
    check(H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE));
    work(File(*file, transfer));
  });
  if (writing) stage([&] { check(H5Fflush(*file, H5F_SCOPE_GLOBAL)); });  // syncs on every node
  stage([&] { file->close(); });
}

}  // namespace

void raise() {
  std::array<char, 128> cause{"unknown error"};
  const H5E_walk2_t innermost = [](unsigned depth, const H5E_error2_t* error, void* text) {
    if (depth == 0) H5Eget_msg(error->min_num, nullptr, static_cast<char*>(text), sizeof(cause));
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, innermost, cause.data());
  throw Failure(cause.data());
}

void update(const std::string& path, std::int64_t bytes, const Work& work) {
  if (!disk::exists(path)) disk::cannot_write(path, errno);
  disk::reserve(path, bytes + overhead);  // closing the file trims what was not used
  guarded("write", path, write_cure, [&] { open_alone(path, H5F_ACC_RDWR, work); });
}

void create(const std::string& path, std::int64_t bytes, const Work& work) {
  // Hints on striping count only when a file is made. If this fails, what follows will say why.
  if (const Hints hints; hints != MPI_INFO_NULL && path.size() <= longest_name) {
    MPI_File made = MPI_FILE_NULL;
    if (MPI_File_open(MPI_COMM_SELF, path.c_str(), MPI_MODE_CREATE | MPI_MODE_RDWR, hints, &made) ==
        MPI_SUCCESS)
      MPI_File_close(&made);
  }
  disk::reserve(path, overhead);  // creation gives this back, but then it is known to be there
  guarded("write", path, write_cure, [&] {
    Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access_list())).close();
  });
  update(path, bytes, work);
}

void inspect(const std::string& path, const std::string& cure, const Work& work) {
  if (access(path.c_str(), R_OK) != 0) {
    const std::string cause = std::generic_category().message(errno);
    throw InputError(fmt::format("Cannot read {}: {}. {}", disk::quote(path), cause, cure));
  }
  if (disk::is_stream(path))
    throw InputError(fmt::format("Cannot read {}: it is no file. {}", disk::quote(path), cure));
  guarded("read", path, cure, [&] { open_alone(path, H5F_ACC_RDONLY, work); });
}

void check_name(const std::string& path) {
  if (std::filesystem::path(path).filename().string().size() > longest_name)
    throw InputError(fmt::format("The name of {} has more than {} bytes. Choose a shorter one.",
                                 disk::quote(path), longest_name));
}

void write_together(MPI_Comm comm, const std::string& path, const Work& work) {
  open_together(comm, path, H5F_ACC_RDWR, write_cure, work);
}

void read_together(MPI_Comm comm, const std::string& path, const std::string& cure,
                   const Work& work) {
  open_together(comm, path, H5F_ACC_RDONLY, cure, work);
}

void create_together(MPI_Comm comm, const std::string& path, std::int64_t bytes, const Work& define,
                     const Work& fill) {
  petsc::on_root(comm, [&] { create(path, bytes, define); });
  write_together(comm, path, fill);
}

}  // namespace ltn::hdf5
