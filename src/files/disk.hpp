#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// File-system work for one rank. Every failure is an InputError that names the file.
namespace ltn::disk {

/// Throws the error for an `errno` value, with its cure.
[[noreturn]] void cannot_write(const std::string& path, int code);

/// Text from a user on one line and in quotes, for messages.
std::string quote(std::string_view text);

bool exists(const std::string& path);

/// Whether this names standard output, a device or a pipe: something that cannot be replaced.
bool is_stream(const std::string& path);

/// Lengthens or creates a file, and makes sure that the disk has blocks for the new part. On
/// failure the file is as it was.
void reserve(const std::string& path, std::int64_t bytes);

/// Waits until a file is on the disk.
void sync(const std::string& path);

/// A new name under which to write the next version of a file. It is never used twice: another node
/// of an NFS may remember what the last one led to, which by then is the file itself.
std::string draft_path(const std::string& path);

/// Removes an ordinary file, or what a link to one leads to, if it is there.
void remove(const std::string& path);

/// The next version of a file. It is removed unless it is committed.
class Draft {
 public:
  explicit Draft(const std::string& target);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();

  const std::string& path() const { return path_; }
  /// Syncs the draft and renames it to the target.
  void commit();

 private:
  std::string target_;
  std::string path_;
};

/// Replaces a file in one move.
void write_file(const std::string& path, std::string_view text);

/// Inserts text before `tail`, with which the file ends. On failure the file is as it was.
void append(const std::string& path, std::string_view text, std::string_view tail = {});

}  // namespace ltn::disk
