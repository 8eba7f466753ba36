#include "readers/abaqus_members.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "text/text.hpp"

namespace ltn::readers {

std::optional<int> Members::find(const std::string& instance, long label) {
  const auto& known = numbers_[instance];
  const auto at = known.find(label);
  return at == known.end() ? std::nullopt : std::optional(at->second);
}

std::vector<int> Members::meant(const std::string& instance, std::string_view field,
                                const DeckLine& line) {
  std::string name = lower_case(field);
  std::erase(name, '"');
  for (const std::string& key : {in_full(instance, name), name})
    if (const auto set = sets.find(key); set != sets.end()) return set->second;
  const std::size_t dot = name.rfind('.');
  const std::string digits = name.substr(dot + 1);
  if (digits.empty() || !std::ranges::all_of(digits, is_digit))
    line.refuse(
        fmt::format("no set of {} is called {}. Define it before this line.", noun_, shown(field)));
  const auto found =
      find(dot == std::string::npos ? instance : name.substr(0, dot), line.whole(digits));
  return found ? std::vector{*found} : std::vector<int>{};
}

void Members::generate(const std::string& instance, const DeckLine& line, std::vector<int>& found) {
  const std::vector<std::string_view> fields = line.fields();
  const long step = fields.size() > 2 ? line.whole(fields[2]) : 1;
  if (fields.size() < 2 || step < 1)
    line.refuse("GENERATE needs a first number, a last one and a step of 1 or more.");
  const long first = line.whole(fields[0]);
  const long last = line.whole(fields[1]);
  if (last / step - first / step < std::ssize(numbers_[instance])) {
    for (long label = first; label <= last; label += step)
      if (const auto index = find(instance, label)) found.push_back(*index);
    return;
  }
  for (const auto& [label, index] : numbers_[instance])
    if (label >= first && label <= last && (label - first) % step == 0) found.push_back(index);
}

void Members::read_set(const Card& card, const std::string& own_instance) {
  const std::string instance = card.has("instance") ? card.value("instance") : own_instance;
  std::vector<int> found;
  for (const DeckLine& line : card.lines) {
    if (card.has("generate")) {
      generate(instance, line, found);
      continue;
    }
    for (const std::string_view field : line.fields())
      if (!field.empty())
        std::ranges::copy(meant(instance, field, line), std::back_inserter(found));
  }
  const std::string name = in_full(own_instance, card.value(card.keyword));
  std::ranges::copy(found, std::back_inserter(sets[name]));
  if (card.has("internal")) hidden.insert(name);
}

}  // namespace ltn::readers
