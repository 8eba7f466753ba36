#include "text/text.hpp"

#include <algorithm>

#include "ltn/petsc/error.hpp"

namespace ltn {
namespace {

std::size_t prefix_length(std::string_view text, std::initializer_list<std::string_view> forms) {
  if (text.empty() || is_digit(text[0]) || is_letter(text[0])) return 0;
  for (const std::string_view form : forms) {
    if (text.starts_with(form)) return form.size();
  }
  return 0;
}

}  // namespace

std::size_t space_length(std::string_view text) {
  return prefix_length(text, {" ", "\t", "\n", "\r", "\f", "\v", "\u00A0", "\u2002", "\u2003",
                              "\u2009", "\u200B", "\u202F", "\u3000", "\uFEFF"});
}

std::size_t dash_length(std::string_view text) {
  return prefix_length(text, {"-", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014", "\u2212"});
}

std::size_t double_quote_length(std::string_view text) {
  return prefix_length(text, {"\"", "“", "”", "„", "«", "»"});
}

std::size_t single_quote_length(std::string_view text) {
  return prefix_length(text, {"'", "‘", "’", "‚"});
}

std::string_view leading_identifier(std::string_view text) {
  const auto end = std::ranges::find_if_not(
      text, [](char c) { return is_letter(c) || is_digit(c) || c == '_'; });
  return text.substr(0, end - text.begin());
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string_view trimmed(std::string_view text) {
  while (const std::size_t length = space_length(text)) text.remove_prefix(length);
  std::size_t end = 0;
  for (std::size_t i = 0; i < text.size();) {
    const std::size_t length = space_length(text.substr(i));
    if (length == 0) end = ++i;
    i += length;
  }
  return text.substr(0, end);
}

std::string_view unquoted(std::string_view text) {
  for (const auto quote_length : {double_quote_length, single_quote_length}) {
    const std::size_t start = quote_length(text);
    for (std::size_t end = start; start > 0 && end < text.size(); ++end) {
      const std::size_t length = quote_length(text.substr(end));
      if (length == 0) continue;
      return end + length == text.size() ? text.substr(start, end - start) : text;
    }
  }
  return text;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (auto end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::string listed(const std::vector<std::string>& words, std::string_view last) {
  std::string result;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i > 0) result += i + 1 < words.size() ? ", " : std::string(" ").append(last) + " ";
    result += words[i];
  }
  return result;
}

std::string shown(std::string_view text) {
  std::size_t end = std::min<std::size_t>(text.size(), 200);
  while (end < text.size() && end < 204 && (static_cast<unsigned char>(text[end]) >> 6U) == 2) {
    ++end;  // finish the UTF-8 character
  }
  std::string result(text.substr(0, end));
  std::ranges::replace_if(
      result, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  return end < text.size() ? result + "..." : result;
}

void fail_at(const std::string& place, const std::string& message) {
  throw InputError(place.empty() ? message : place + ": " + message);
}

}  // namespace ltn
