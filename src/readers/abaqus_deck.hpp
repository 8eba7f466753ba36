#pragma once

#include <deque>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace ltn::readers {

/// A line of data, or of a keyword, with where it stands.
struct DeckLine {
  std::string_view text;
  const std::string* path = nullptr;
  int number = 0;

  /// Between its commas, and without empty ones at its end.
  std::vector<std::string_view> fields() const;
  long whole(std::string_view field) const;
  double real(std::string_view field) const;
  [[noreturn]] void refuse(const std::string& cause_and_cure) const;
};

/// A keyword with its parameters and its data. Keywords and the names of parameters are in lower
/// case and without spaces.
struct Card {
  std::string keyword;
  std::map<std::string, std::string, std::less<>> parameters;
  DeckLine head;
  std::vector<DeckLine> lines;

  bool has(std::string_view name) const { return parameters.contains(name); }
  /// In lower case; empty if it is not given.
  std::string value(std::string_view name) const;
};

/// An input file of Abaqus or CalculiX, with all that it includes.
class Deck {
 public:
  explicit Deck(const std::string& path) { include(path, 0); }
  const std::vector<Card>& cards() const { return cards_; }

 private:
  void include(const std::string& path, int depth);
  void add_card(const DeckLine& head, std::string_view text, int depth);

  std::deque<std::string> paths_, texts_;
  std::vector<Card> cards_;
};

}  // namespace ltn::readers
