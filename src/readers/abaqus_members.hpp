#pragma once

#include <optional>
#include <set>
#include <unordered_map>

#include "readers/abaqus_deck.hpp"

namespace ltn::readers {

/// The nodes or the elements of all instances, by their numbers there and by their sets.
class Members {
 public:
  explicit Members(const char* noun) : noun_(noun) {}

  static std::string in_full(const std::string& instance, const std::string& name) {
    return instance.empty() ? name : instance + "." + name;
  }

  void number(const std::string& instance, long label, int index) {
    numbers_[instance][label] = index;
  }
  std::optional<int> find(const std::string& instance, long label);

  /// What a number or the name of a set stands for. An instance and a dot may come before either.
  /// Sets may list numbers that nothing has, and those of elements that are left out.
  std::vector<int> meant(const std::string& instance, std::string_view field, const DeckLine& line);

  void read_set(const Card& card, const std::string& own_instance);

  std::map<std::string, std::vector<int>> sets;
  std::set<std::string> hidden;

 private:
  void generate(const std::string& instance, const DeckLine& line, std::vector<int>& found);

  const char* noun_;
  std::map<std::string, std::unordered_map<long, int>> numbers_;
};

}  // namespace ltn::readers
