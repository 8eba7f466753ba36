#include <fmt/format.h>
#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <memory>
#include <optional>

#include "text/text.hpp"

namespace ltn {
namespace {

std::string read_bytes(const std::string& path, const std::string& place, FileKind kind) {
  const auto close = [](std::FILE* file) { static_cast<void>(std::fclose(file)); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  const std::size_t most = kind.megabytes << 20U;
  std::string bytes;
  std::array<char, 4096> block{};
  for (std::size_t count = 1; file && count > 0 && bytes.size() <= most;) {
    count = std::fread(block.data(), 1, block.size(), file.get());
    bytes.append(block.data(), count);
  }
  if (!file || std::ferror(file.get()) != 0) {
    const std::string cause = std::strerror(errno);
    fail_at(place, fmt::format("Cannot read the {} {}: {}. Check its path.", kind.name, shown(path),
                               cause));
  }
  if (bytes.size() > most) {
    fail_at(place, fmt::format("The {} {} is too large: over {} MB. Check its path.", kind.name,
                               shown(path), kind.megabytes));
  }
  return bytes;
}

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

}  // namespace

/// Without a byte-order mark, UTF-16 shows by the zero byte of its first, ASCII, character.
std::optional<std::string> decoded(const std::string& bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return to_utf8(bytes, "UTF-32LE");
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return to_utf8(bytes, "UTF-32BE");
  if (bytes.size() >= 2) {
    if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') return to_utf8(bytes, "UTF-16LE");
    if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') return to_utf8(bytes, "UTF-16BE");
  }
  if (auto text = to_utf8(bytes, "UTF-8")) return text;
  if (auto text = to_utf8(bytes, "WINDOWS-1252")) return text;
  return to_utf8(bytes, "ISO-8859-1");
}

std::string read_text_file(const std::string& path, const std::string& place, FileKind kind) {
  const std::optional<std::string> text = decoded(read_bytes(path, place, kind));
  if (!text || text->find('\0') != std::string::npos) {
    fail_at(place, fmt::format("The {} {} is not plain text. Check its path, or save it "
                               "as UTF-8 text.",
                               kind.name, shown(path)));
  }
  std::string_view rest = *text;
  while (rest.starts_with("\uFEFF")) rest.remove_prefix(3);
  if (rest.ends_with('\x1A')) rest.remove_suffix(1);  // the end-of-file mark of DOS
  std::string result;
  for (std::size_t i = 0; i < rest.size(); ++i) {
    if (rest.substr(i).starts_with("\u00A0")) {  // a no-break space, which YAML takes for a letter
      result += ' ';
      ++i;
    } else if (rest.substr(i, 2) != "\r\n") {
      result += rest[i] == '\r' ? '\n' : rest[i];
    }
  }
  return result;
}

}  // namespace ltn
