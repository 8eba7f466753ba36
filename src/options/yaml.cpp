#include <fmt/format.h>
#include <yaml.h>

#include <algorithm>
#include <memory>
#include <new>

#include "options/given.hpp"
#include "text/cells.hpp"
#include "text/names.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

/// YAML forbids tabs as indentation, but their meaning is plain if no line is indented otherwise.
std::string without_tab_indents(std::string_view text) {
  std::string result;
  bool has_tabs = false;
  bool has_spaces = false;
  for (const std::string_view line : split(text, '\n')) {
    const std::size_t start = line.find_first_not_of(" \t");
    if (start != std::string_view::npos && line[start] != '#') {
      const std::size_t tabs = line.find_first_not_of('\t');
      has_tabs = has_tabs || tabs > 0;
      has_spaces = has_spaces || line[0] == ' ';
      result.append(8 * tabs, ' ').append(line.substr(tabs));
    } else {
      result.append(line.substr(std::min(start, line.size())));
    }
    result += '\n';
  }
  return has_tabs && has_spaces ? std::string(text) : result;
}

/// libyaml takes a time that grows with the square of the depth, so look before it does.
void refuse_deep_brackets(std::string_view text, const std::string& label) {
  int number = 0;
  int depth = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    for (const char c : line) {
      if (c == ']' || c == '}') depth = std::max(depth - 1, 0);
      if ((c == '[' || c == '{') && ++depth > 1000) {
        fail_at(fmt::format("{}:{}", label, number), "The YAML nests too deeply. Simplify it.");
      }
    }
  }
}

/// Turns a document into settings as PETSc does: nested keys are joined by "_" and lists by ",".
class Flattening {
 public:
  Flattening(yaml_document_t& document, const std::string& label, std::vector<GivenOption>& entries)
      : document_(document), label_(label), entries_(entries) {}

  void add(const yaml_node_t& node, const std::string& name, const std::string& place, int depth) {
    count_visit(node, depth);
    if (node.type == YAML_MAPPING_NODE) {
      const auto& pairs = node.data.mapping.pairs;
      // A mapping's own keys override those that it merges in, wherever they stand.
      for (const bool merges : {true, false}) {
        for (const yaml_node_pair_t& pair : std::span(pairs.start, pairs.top)) {
          if ((key_text(at(pair.key)) == "<<") == merges) add_pair(pair, name, depth);
        }
      }
    } else if (!items(node).empty() && at(items(node)[0]).type == YAML_MAPPING_NODE) {
      for (const int item : items(node)) add(at(item), name, place_of(at(item)), depth + 1);
    } else if (const std::string value = value_text(node, depth); !name.empty()) {
      entries_.push_back({name, value, {place}});
    } else if (!value.empty()) {
      fail_at(place_of(node),
              fmt::format("\"{}\" is no YAML option. Write each as \"name: value\", "
                          "or read the file with -options_file.",
                          shown(value)));
    }
  }

 private:
  const yaml_node_t& at(int index) const { return *yaml_document_get_node(&document_, index); }

  std::string place_of(const yaml_node_t& node) const {
    return fmt::format("{}:{}", label_, node.start_mark.line + 1);
  }

  static std::span<const int> items(const yaml_node_t& node) {
    if (node.type != YAML_SEQUENCE_NODE) return {};
    return {node.data.sequence.items.start, node.data.sequence.items.top};
  }

  /// Aliases can make a small file endless.
  void count_visit(const yaml_node_t& node, int depth) {
    work_ += 10 + (node.type == YAML_SCALAR_NODE ? node.data.scalar.length : 0);
    if (depth < 20 && work_ < 5'000'000) return;
    fail_at(place_of(node), "The YAML nests too deeply or repeats itself. Simplify it.");
  }

  std::string_view key_text(const yaml_node_t& node) const {
    if (node.type != YAML_SCALAR_NODE) {
      fail_at(place_of(node), "A name or a plain value belongs here. Put formulas in quotes.");
    }
    const auto* bytes = reinterpret_cast<const char*>(node.data.scalar.value);
    return trimmed(unquoted(trimmed({bytes, node.data.scalar.length})));
  }

  std::string value_text(const yaml_node_t& node, int depth) {
    count_visit(node, depth);
    if (node.type != YAML_SEQUENCE_NODE) {
      const std::string_view text = key_text(node);
      const bool is_null = node.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                           is_one_of(text, {"~", "null", "Null", "NULL"});
      return std::string(is_null ? "" : text);
    }
    std::string list;
    for (const int item : items(node)) {
      // A point keeps its brackets. In a block, it may be written without them: "- 0.5, 1".
      const std::string text = value_text(at(item), depth + 1);
      const bool is_point = at(item).type == YAML_SEQUENCE_NODE || separator_of(text).has_value();
      list += is_point ? "[" + text + "]," : text + ",";
    }
    return list.substr(0, list.empty() ? 0 : list.size() - 1);
  }

  void add_pair(const yaml_node_pair_t& pair, std::string name, int depth) {
    count_visit(at(pair.key), depth);
    std::string_view key = key_text(at(pair.key));
    if (key.starts_with("$$")) return;  // PETSc's mark for a key that only holds anchors
    if (key != "<<") {
      key = key.substr(0, key.find("$$"));
      while (name.empty() && dash_length(key) > 0) key.remove_prefix(dash_length(key));
      if (!name.empty()) name += '_';
      name += option_name(key);
    }
    add(at(pair.value), name, place_of(at(pair.key)), depth + 1);
  }

  yaml_document_t& document_;
  const std::string& label_;
  std::vector<GivenOption>& entries_;
  std::size_t work_ = 0;
};

[[noreturn]] void refuse_yaml(const yaml_parser_t& parser, std::string_view text,
                              const std::string& label) {
  const std::size_t line = parser.error == YAML_READER_ERROR
                               ? std::ranges::count(text.substr(0, parser.problem_offset), '\n')
                               : parser.problem_mark.line;
  fail_at(fmt::format("{}:{}", label, line + 1),
          fmt::format("This is not valid YAML: {}. Write \"name: value\", indent with spaces, and "
                      "put formulas in quotes.",
                      parser.problem != nullptr ? parser.problem : "it cannot be read"));
}

}  // namespace

std::vector<GivenOption> options_in_yaml(std::string_view text, const std::string& label) {
  refuse_deep_brackets(text, label);
  const std::string plain = without_tab_indents(text);
  yaml_parser_t parser;
  if (yaml_parser_initialize(&parser) == 0) throw std::bad_alloc();
  const std::unique_ptr<yaml_parser_t, void (*)(yaml_parser_t*)> parser_guard(&parser,
                                                                              yaml_parser_delete);
  yaml_parser_set_input_string(&parser, reinterpret_cast<const unsigned char*>(plain.data()),
                               plain.size());
  std::vector<GivenOption> entries;
  while (true) {
    yaml_document_t document;
    if (yaml_parser_load(&parser, &document) == 0) refuse_yaml(parser, plain, label);
    const std::unique_ptr<yaml_document_t, void (*)(yaml_document_t*)> guard(&document,
                                                                             yaml_document_delete);
    const yaml_node_t* root = yaml_document_get_root_node(&document);
    if (root == nullptr) return entries;
    Flattening(document, label, entries).add(*root, "", label, 0);
  }
}

}  // namespace ltn::options
