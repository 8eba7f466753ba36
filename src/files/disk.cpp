#include "files/disk.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <random>
#include <system_error>

#include "ltn/petsc/error.hpp"

namespace ltn::disk {
namespace {

namespace fs = std::filesystem;

class Descriptor {
 public:
  Descriptor(const std::string& path, int flags)
      : number_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
    if (number_ < 0) cannot_write(path, errno);
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(number_); }
  operator int() const { return number_; }

 private:
  int number_;
};

/// Asks first, because writing past the limit raises a signal that ends the process.
void check_size_limit(const std::string& path, std::int64_t size) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && static_cast<rlim_t>(size) > limit.rlim_cur)
    cannot_write(path, EFBIG);
}

/// These two return an `errno` value, or zero.
int write_at(int file, std::int64_t offset, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = pwrite(file, text.data(), text.size(), offset);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return errno;
    text.remove_prefix(written);
    offset += written;
  }
  return 0;
}

int allocate(int file, std::int64_t offset, std::int64_t bytes) {
#ifdef __linux__
  // Not posix_fallocate: where the file system cannot allocate, it writes every block instead.
  int result = 0;
  do {
    result = fallocate(file, 0, offset, bytes);
  } while (result != 0 && errno == EINTR);
  if (result == 0) return 0;
  if (errno != EOPNOTSUPP && errno != ENOSYS) return errno;
#endif
  struct statvfs space {};
  if (fstatvfs(file, &space) != 0 || space.f_blocks == 0) return 0;  // it does not say
  return space.f_bavail * space.f_frsize < static_cast<std::uint64_t>(bytes) ? ENOSPC : 0;
}

/// A link stays a link: what it points to is replaced.
std::string follow_links(const std::string& path) {
  fs::path target = path;
  std::error_code error;
  for (int depth = 0; depth < 40 && fs::is_symlink(target, error); ++depth)
    target = target.parent_path() / fs::read_symlink(target, error);
  return target;
}

/// A long name is shortened, so that a draft's is no longer than MPI-IO allows.
std::string draft_stem(const fs::path& target) {
  const std::string name = target.filename();
  if (name.size() <= 170) return name + ".";
  return fmt::format("{}{:016x}.", name.substr(0, 154), std::hash<std::string>{}(name));
}

void write_stream(const std::string& path, std::string_view text) {
  const bool standard = path == "/dev/stdout";
  std::FILE* stream = standard ? stdout : std::fopen(path.c_str(), "a");
  if (stream == nullptr) cannot_write(path, errno);
  const bool whole = std::fwrite(text.data(), 1, text.size(), stream) == text.size();
  const int ended = standard ? std::fflush(stream) : std::fclose(stream);
  if (!whole || ended != 0) cannot_write(path, errno);
}

}  // namespace

void cannot_write(const std::string& path, int code) {
  const char* cure = "Choose another path.";
  if (code == ENOSPC || code == EDQUOT)
    cure = "Free some space or choose another disk; what was saved before is intact.";
  if (code == EFBIG)
    cure =
        "Raise the limit on file size (ulimit -f) or save less; what was saved before is intact.";
  if (code == EACCES || code == EPERM) cure = "Change its permissions or choose another path.";
  throw InputError(fmt::format("Cannot write {}: {}. {}", quote(path),
                               std::generic_category().message(code), cure));
}

std::string quote(std::string_view text) {
  std::string result = "'";
  for (const char letter : text) result += static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
  return result + "'";
}

bool exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

bool is_stream(const std::string& path) {
  std::error_code error;
  return path == "/dev/stdout" || path == "/dev/stderr" || fs::is_other(path, error);
}

void reserve(const std::string& path, std::int64_t bytes) {
  const Descriptor file(path, O_WRONLY | O_CREAT);
  const std::int64_t size = lseek(file, 0, SEEK_END);
  check_size_limit(path, size + bytes);
  const int code = allocate(file, size, bytes);
  if (code != 0) cannot_write(path, ftruncate(file, size) == 0 ? code : errno);
}

void sync(const std::string& path) {
  const Descriptor file(path, O_RDONLY);
  if (fsync(file) != 0 && errno != EINVAL) cannot_write(path, errno);
}

std::string draft_path(const std::string& path) {
  const fs::path target = follow_links(path);
  return target.parent_path() /
         fmt::format("{}{:08x}.partial", draft_stem(target), std::random_device()());
}

void remove(const std::string& path) {
  if (is_stream(path)) return;
  if (unlink(follow_links(path).c_str()) != 0 && errno != ENOENT) cannot_write(path, errno);
}

Draft::Draft(const std::string& target) : target_(follow_links(target)), path_(draft_path(target)) {
  // A killed run may have left one.
  unlink((target_ + ".partial").c_str());
  const std::string stem = draft_stem(target_);
  const std::size_t length = fs::path(path_).filename().string().size();
  std::error_code error;
  for (fs::directory_iterator entry(fs::path(target_).parent_path() / ".", error), end;
       !error && entry != end; entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (name.size() == length && name.starts_with(stem) && name.ends_with(".partial"))
      unlink(entry->path().c_str());
  }
}

Draft::~Draft() {
  if (!path_.empty()) unlink(path_.c_str());
}

void Draft::commit() {
  sync(path_);
  if (std::rename(path_.c_str(), target_.c_str()) != 0) cannot_write(target_, errno);
  path_.clear();
  // The new name lasts through a power failure once its folder is synced, where that is allowed.
  const std::string folder = fs::path(target_).parent_path() / ".";
  if (access(folder.c_str(), R_OK) == 0) fsync(Descriptor(folder, O_RDONLY));
}

void write_file(const std::string& path, std::string_view text) {
  if (is_stream(path)) return write_stream(path, text);
  check_size_limit(path, static_cast<std::int64_t>(text.size()));
  Draft draft(path);
  const int code = write_at(Descriptor(draft.path(), O_WRONLY | O_CREAT | O_EXCL), 0, text);
  if (code != 0) cannot_write(path, code);
  draft.commit();
}

void append(const std::string& path, std::string_view text, std::string_view tail) {
  const Descriptor file(path, O_WRONLY);
  const std::int64_t size = lseek(file, 0, SEEK_END);
  const std::int64_t offset = size - static_cast<std::int64_t>(tail.size());
  check_size_limit(path, size + static_cast<std::int64_t>(text.size()));
  const int code = write_at(file, offset, std::string(text).append(tail));
  if (code == 0) return;
  if (ftruncate(file, size) == 0) write_at(file, offset, tail);
  cannot_write(path, code);
}

}  // namespace ltn::disk
