#include "text/names.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <clocale>
#include <cwchar>
#include <cwctype>
#include <numeric>
#include <vector>

#include "text/text.hpp"

namespace ltn {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t substituted = diagonal + (letter == b[j] ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({substituted, row[j] + 1, row[j + 1] + 1});
    }
  }
  return row.back();
}

std::string option_name(std::string_view name) {
  std::string result;
  while (!name.empty()) {
    const std::size_t gap = space_length(name) + dash_length(name);
    const bool foreign = gap == 0 && static_cast<unsigned char>(name[0]) >= 0x80U;
    result += foreign ? std::string(1, name[0]) : gap > 0 ? "_" : ascii_name(name.substr(0, 1));
    name.remove_prefix(std::max<std::size_t>(gap, 1));
  }
  return result;
}

std::string folded(std::string_view text) {
  static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  if (unicode == nullptr) return lower_case(text);
  const locale_t before = uselocale(unicode);
  std::string result;
  while (!text.empty()) {
    std::mbstate_t state{};
    wchar_t letter = 0;
    std::array<char, MB_LEN_MAX> bytes{};
    const std::size_t length = std::mbrtowc(&letter, text.data(), text.size(), &state);
    const bool valid = length > 0 && length <= text.size();
    const auto lower = static_cast<wchar_t>(std::towlower(letter));
    const std::size_t written = valid ? std::wcrtomb(bytes.data(), lower, &state) : 0;
    result += written > 0 && written <= bytes.size() ? std::string_view(bytes.data(), written)
                                                     : text.substr(0, 1);
    text.remove_prefix(valid ? length : 1);
  }
  uselocale(before);
  return result;
}

std::string ascii_name(std::string_view name) {
  std::string result;
  bool in_sequence = false;
  for (const char c : name) {
    const auto byte = static_cast<unsigned char>(c);
    if (in_sequence && (byte & 0xC0U) == 0x80U) continue;  // the rest of a UTF-8 character
    in_sequence = byte >= 0xC0U;
    const char lower = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    result += (lower >= 'a' && lower <= 'z') || (lower >= '0' && lower <= '9') ? lower : '_';
  }
  return result;
}

std::string nearest(std::string_view word, std::span<const std::string> candidates) {
  const auto best = std::ranges::min_element(
      candidates, {}, [&](const std::string& candidate) { return edit_distance(word, candidate); });
  return best == candidates.end() ? "" : *best;
}

}  // namespace ltn
