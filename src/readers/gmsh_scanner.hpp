#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ltn::readers {

/// A cursor over a Gmsh file that never passes its end. Each fault is an InputError that names the
/// file and the line, or in a binary file the byte.
class Scanner {
 public:
  explicit Scanner(std::string path);

  /// The next run of characters between spaces; empty at the end of the file.
  std::string_view word();
  /// The rest of this line, without the spaces around it.
  std::string_view line();

  /// Reads the mark of byte order that a binary file has after its format line.
  void expect_binary(int size_width);
  bool binary() const { return binary_; }

  /// Starts a section, whose numbers are text until `begin_data` is called.
  void open(std::string_view section);
  /// In a binary file, the numbers from the next line to the section's end are binary.
  void begin_data();
  void close();
  void skip_section();

  int integer();
  std::uint64_t size();
  double real();
  /// A size that counts items yet to come, so that the file's length bounds it.
  std::size_t count() { return bounded(size()); }
  std::size_t bounded(std::uint64_t items) const;

  [[noreturn]] void refuse(const std::string& cause_and_cure) const;
  [[noreturn]] void damaged(const std::string& cause) const;

 private:
  void skip_spaces();
  [[noreturn]] void truncated() const;
  template <class T>
  T number(const char* expected);

  std::string path_;
  std::string text_;
  std::size_t at_ = 0;
  std::string section_;
  bool binary_ = false, in_data_ = false, swapped_ = false;
  int size_width_ = 8;
};

/// The start of some text from the file, made fit for a one-line message.
std::string printable(std::string_view text);

}  // namespace ltn::readers
