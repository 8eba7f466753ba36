#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ltn {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/// The length in bytes of the space, dash or quote that `text` begins with, or 0. These count the
/// typographic forms that come with text copied from a document.
std::size_t space_length(std::string_view text);
std::size_t dash_length(std::string_view text);
std::size_t double_quote_length(std::string_view text);
std::size_t single_quote_length(std::string_view text);

/// The letters, digits and underscores that `text` begins with.
std::string_view leading_identifier(std::string_view text);

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words);
std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
/// `text` without the pair of quotes around it, if it has one.
std::string_view unquoted(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
/// "a, b or c", where `last` is "or".
std::string listed(const std::vector<std::string>& words, std::string_view last);
/// `text` made fit for a message: on one line, and cut if it is long.
std::string shown(std::string_view text);

/// Throws an InputError that begins with `place`, unless that is empty.
[[noreturn]] void fail_at(const std::string& place, const std::string& message);

/// Text in any common encoding, as UTF-8; nothing if it is none.
std::optional<std::string> decoded(const std::string& bytes);

/// What a text file is for, as messages say it, and the most that it may hold.
struct FileKind {
  const char* name;
  std::size_t megabytes;
};

/// A text file as UTF-8 with "\n" for line ends, however it was saved. `place` is where the file
/// was named.
std::string read_text_file(const std::string& path, const std::string& place, FileKind kind);

}  // namespace ltn
