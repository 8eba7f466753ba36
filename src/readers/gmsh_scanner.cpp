#include "readers/gmsh_scanner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstring>

#include "ltn/petsc/error.hpp"
#include "readers/listing.hpp"
#include "text/text.hpp"

namespace ltn::readers {
namespace {

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

}  // namespace

std::string printable(std::string_view text) {
  std::string result(text.substr(0, 30));
  std::ranges::replace_if(
      result, [](char c) { return c < ' ' || c > '~'; }, '?');
  return result;
}

Scanner::Scanner(std::string path) : path_(std::move(path)), text_(load_mesh_file(path_)) {
  if (text_.starts_with("\xFF\xFE") || text_.starts_with("\xFE\xFF"))
    text_ = decoded(text_).value_or(text_);
  if (text_.starts_with("\xEF\xBB\xBF")) at_ = 3;
  // Bare carriage returns end the lines of a text file; in a binary one they are data.
  if (const std::string_view head = std::string_view(text_).substr(0, 64);
      head.find('\n') == std::string_view::npos && head.find('\r') != std::string_view::npos)
    std::ranges::replace(text_, '\r', '\n');
}

void Scanner::skip_spaces() {
  while (at_ < text_.size() && is_space(text_[at_])) ++at_;
}

std::string_view Scanner::word() {
  skip_spaces();
  const std::size_t start = at_;
  while (at_ < text_.size() && !is_space(text_[at_])) ++at_;
  return std::string_view(text_).substr(start, at_ - start);
}

std::string_view Scanner::line() {
  const std::size_t end = text_.find('\n', at_);
  if (end == std::string::npos) truncated();
  std::string_view rest = std::string_view(text_).substr(at_, end - at_);
  at_ = end + 1;
  while (!rest.empty() && is_space(rest.front())) rest.remove_prefix(1);
  while (!rest.empty() && is_space(rest.back())) rest.remove_suffix(1);
  return rest;
}

void Scanner::expect_binary(int size_width) {
  if (size_width != 4 && size_width != 8) damaged("the size of its numbers is neither 4 nor 8");
  binary_ = true;
  size_width_ = size_width;
  begin_data();
  const int one = integer();
  swapped_ = one == 1 << 24;
  if (one != 1 && !swapped_) damaged("its mark of byte order is wrong");
}

void Scanner::open(std::string_view section) { section_ = section.substr(1); }

void Scanner::begin_data() {
  if (!binary_) return;
  line();
  in_data_ = true;
}

void Scanner::close() {
  in_data_ = false;
  const std::string_view found = word();
  if (found == "$End" + section_) return;
  if (at_ == text_.size()) truncated();
  damaged(fmt::format("\"{}\" stands where $End{} should", printable(found), section_));
}

void Scanner::skip_section() {
  at_ = std::min(text_.find("$End" + section_, at_), text_.size());
  close();
}

template <class T>
T Scanner::number(const char* expected) {
  if (in_data_) {
    std::array<char, sizeof(T)> bytes{};
    if (text_.size() - at_ < sizeof(T)) truncated();
    std::memcpy(bytes.data(), &text_[at_], sizeof(T));
    if (swapped_) std::ranges::reverse(bytes);
    at_ += sizeof(T);
    return std::bit_cast<T>(bytes);
  }
  skip_spaces();
  T value{};
  const char* end = text_.data() + text_.size();
  const char* start = text_.data() + at_ + (text_[at_] == '+' ? 1 : 0);
  const auto [stop, error] = std::from_chars(start, end, value);
  if (error == std::errc() && stop != end && is_space(*stop)) {
    at_ = stop - text_.data();
    return value;
  }
  const std::string_view found = word();
  if (at_ == text_.size()) truncated();
  if (found.find(',') != std::string_view::npos)
    refuse(
        fmt::format("\"{}\" has a comma. Write numbers with a decimal point.", printable(found)));
  damaged(fmt::format("\"{}\" stands where {} should", printable(found), expected));
}

int Scanner::integer() { return number<std::int32_t>("a whole number"); }

std::uint64_t Scanner::size() {
  if (in_data_ && size_width_ == 4) return number<std::uint32_t>("a count or tag");
  return number<std::uint64_t>("a count or tag");
}

double Scanner::real() { return number<double>("a number"); }

std::size_t Scanner::bounded(std::uint64_t items) const {
  if (items > (text_.size() - at_) / 2)
    refuse(fmt::format(
        "${} announces {} items, more than the file holds. It is truncated or damaged; save or "
        "copy it again.",
        section_, static_cast<std::int64_t>(items)));
  return items;
}

void Scanner::refuse(const std::string& cause_and_cure) const {
  const std::string_view before = std::string_view(text_).substr(0, at_);
  throw InputError(fmt::format("{}, {} {}: {}", path_, binary_ ? "byte" : "line",
                               binary_ ? before.size() : 1 + std::ranges::count(before, '\n'),
                               cause_and_cure));
}

void Scanner::damaged(const std::string& cause) const {
  refuse(cause + ". The file is damaged; save it again from Gmsh.");
}

void Scanner::truncated() const {
  refuse(fmt::format("the file ends inside ${}. It is truncated; save or copy it again.",
                     printable(section_)));
}

}  // namespace ltn::readers
