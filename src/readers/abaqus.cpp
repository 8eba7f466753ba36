#include <fmt/format.h>

#include <numbers>

#include "readers/abaqus_members.hpp"
#include "readers/abaqus_types.hpp"
#include "readers/foreign.hpp"
#include "text/text.hpp"

namespace ltn::readers {
namespace {

using Cards = std::span<const Card>;

/// Where an instance puts its part: a shift, and then a turn about an axis.
class Placement {
 public:
  Placement() = default;
  explicit Placement(const Card& instance) {
    for (std::size_t k = 0; k < instance.lines.size(); ++k) {
      std::array<double, 7> v{};
      const DeckLine& line = instance.lines[k];
      const std::vector<std::string_view> fields = line.fields();
      for (std::size_t i = 0; i < std::min(v.size(), fields.size()); ++i)
        v[i] = line.real(fields[i]);
      (k == 0 ? shift_ : origin_) = {v[0], v[1], v[2]};
      if (k == 0 || v[6] == 0) continue;
      axis_ = Point{v[3], v[4], v[5]} - origin_;
      if (norm(axis_) == 0) line.refuse("the axis of the turn has no length. Correct it.");
      axis_ = axis_ / norm(axis_);
      angle_ = v[6] * std::numbers::pi / 180;
    }
  }

  Point operator()(const Point& x) const {
    if (angle_ == 0) return x + shift_;
    const Point arm = x + shift_ - origin_;
    return origin_ + std::cos(angle_) * arm + std::sin(angle_) * cross(axis_, arm) +
           (1 - std::cos(angle_)) * dot(axis_, arm) * axis_;
  }

 private:
  Point shift_, origin_, axis_;
  double angle_ = 0;
};

class AbaqusModel {
 public:
  explicit AbaqusModel(const std::string& path) : deck_(path), mesh_(path) {
    const Cards cards = deck_.cards();
    if (cards.empty()) mesh_.refuse("it has no keyword, such as *NODE. Check its path.");
    std::map<std::string, Cards> parts;
    std::vector<const Card*> own;
    for (std::size_t k = 0; k < cards.size(); ++k) {
      const Card& card = cards[k];
      if (card.keyword != "part" && card.keyword != "instance") {
        own.push_back(&card);
        continue;
      }
      const std::size_t first = ++k;
      while (k < cards.size() && cards[k].keyword != "end" + card.keyword) ++k;
      if (k == cards.size()) card.head.refuse("this has no *END. The file is truncated.");
      const Cards inner = cards.subspan(first, k - first);
      if (card.keyword == "part") {
        parts[card.value("name")] = inner;
      } else if (const auto part = parts.find(card.value("part")); part != parts.end()) {
        add_instance(card.value("name"), Placement(card), {part->second, inner});
      } else {
        card.head.refuse("this instance names no part of the file. Define the part before it.");
      }
    }
    if (instances_.empty() && parts.size() == 1)
      add_instance(parts.begin()->first, {}, {parts.begin()->second});
    read(own, "", {});
  }

  mesh::MeshFile finish() {
    for (const auto& [name, members] : elements_.sets)
      if (!elements_.hidden.contains(name) && !is_beside_a_boundary(name))
        for (const Collection::Name title = title_of(name); const int k : members)
          mesh_.put_element(title, k);
    for (const auto& [name, members] : nodes_.sets)
      if (!nodes_.hidden.contains(name))
        for (const Collection::Name title = title_of(name); const int k : members)
          mesh_.put_node(title, k);
    for (const auto& [name, sides] : surfaces_)
      for (const Collection::Name title = title_of(name); const auto& [element, side] : sides)
        mesh_.put_side(title, element, side);
    if (std::ranges::any_of(types_, &AbaqusType::is_axisymmetric))
      mesh_.notice("has axisymmetric elements. They count as such only with -axisymmetric.");
    if (!unknown_types_.empty())
      mesh_.notice(fmt::format("has elements of the type {}, which are left out.",
                               listed({unknown_types_.begin(), unknown_types_.end()}, "and")));
    if (!unread_.empty())
      mesh_.notice(fmt::format("gives only its mesh and its sets. Not read: *{}.",
                               fmt::join(unread_, ", *")));
    return mesh_.finish();
  }

 private:
  void add_instance(const std::string& name, const Placement& placement,
                    std::initializer_list<Cards> bodies) {
    std::vector<const Card*> cards;
    for (const Cards body : bodies)
      for (const Card& card : body) cards.push_back(&card);
    const int first = mesh_.element_count();
    instances_.push_back(name);
    read(cards, name, placement);
    for (int k = first; k < mesh_.element_count(); ++k) elements_.sets[name].push_back(k);
  }

  /// Nodes may be listed after their elements.
  void read(const std::vector<const Card*>& cards, const std::string& instance,
            const Placement& placement) {
    for (const Card* card : cards)
      if (card->keyword == "node") read_nodes(*card, instance, placement);
    for (const Card* card : cards)
      if (card->keyword == "element") read_elements(*card, instance);
    for (const Card* card : cards) read_other(*card, instance);
  }

  void read_other(const Card& card, const std::string& instance) {
    const std::string& keyword = card.keyword;
    if (keyword == "nset" && card.has("elset")) {
      for (const int k : elements_.meant(instance, card.value("elset"), card.head))
        for (const int node : mesh_.corners_of(k))
          nodes_.sets[Members::in_full(instance, card.value("nset"))].push_back(node);
    } else if (keyword == "nset" || keyword == "elset") {
      (keyword == "nset" ? nodes_ : elements_).read_set(card, instance);
    } else if (keyword == "surface" && !card.has("combine") &&
               is_one_of(card.value("type"), {"", "element", "node"})) {
      read_surface(card, instance);
    } else if (keyword == "tie") {
      for (const DeckLine& line : card.lines) tie(line);
    } else if (is_one_of(keyword,
                         {"ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import"}) ||
               (keyword == "system" && !card.lines.empty())) {
      card.head.refuse(fmt::format(
          "{} makes or moves a mesh, which ltn cannot do. Write the file anew from Abaqus/CAE.",
          shown(card.head.text)));
    } else if (!is_one_of(keyword,
                          {"node", "element", "heading", "assembly", "preprint", "system"}) &&
               !keyword.starts_with("end")) {
      unread_.insert(lower_case(card.head.fields()[0].substr(1)));
      if (keyword.ends_with("section"))
        with_section_.insert(Members::in_full(instance, card.value("elset")));
    }
  }

  void read_nodes(const Card& card, const std::string& instance, const Placement& placement) {
    const std::string system = card.value("system");
    if (!is_one_of(system, {"", "r", "c"})) card.head.refuse("SYSTEM must be R or C for ltn.");
    for (const DeckLine& line : card.lines) {
      const std::vector<std::string_view> fields = line.fields();
      if (fields.empty()) continue;
      Point x;
      for (int axis = 0; axis < 3 && axis + 1 < std::ssize(fields); ++axis)
        x[axis] = line.real(fields[axis + 1]);
      const double angle = x.y * std::numbers::pi / 180;
      if (system == "c") x = {x.x * std::cos(angle), x.x * std::sin(angle), x.z};
      const int node = mesh_.add_node(placement(x));
      nodes_.number(instance, line.whole(fields[0]), node);
      if (card.has("nset"))
        nodes_.sets[Members::in_full(instance, card.value("nset"))].push_back(node);
    }
  }

  void read_elements(const Card& card, const std::string& instance) {
    const std::optional<AbaqusType> type = abaqus_type(card.value("type"));
    if (!type) unknown_types_.insert(card.value("type"));
    std::vector<int> ignored;
    std::vector<int>& set = card.has("elset")
                                ? elements_.sets[Members::in_full(instance, card.value("elset"))]
                                : ignored;
    for (auto line = card.lines.begin(); line != card.lines.end() && type; ++line) {
      std::vector<std::string_view> fields = line->fields();
      while (std::ssize(fields) <= type->nodes && line + 1 != card.lines.end() &&
             (line->text.ends_with(',') || type->nodes > 10))
        std::ranges::copy((++line)->fields(), std::back_inserter(fields));
      if (std::ssize(fields) <= type->nodes)
        line->refuse(
            fmt::format("an element of this type needs {} nodes. Add the rest.", type->nodes));
      std::vector<int> nodes;
      for (int k = 1; k <= type->nodes; ++k) {
        const bool is_of_other = fields[k].find('.') != std::string_view::npos;
        const std::vector<int> other =
            is_of_other ? nodes_.meant("", fields[k], *line) : std::vector<int>{};
        const auto node = other.empty() ? nodes_.find(instance, line->whole(fields[k])) : other[0];
        if (!node) line->refuse(fmt::format("no *NODE lists the node {}. Add it.", fields[k]));
        nodes.push_back(*node);
      }
      if (type->kind.dimension == 1) nodes[1] = nodes.back();
      set.push_back(mesh_.add_element(type->kind, nodes));
      elements_.number(instance, line->whole(fields[0]), set.back());
      types_.push_back(*type);
    }
  }

  void read_surface(const Card& card, const std::string& instance) {
    const std::string name = Members::in_full(instance, card.value("name"));
    for (const DeckLine& line : card.lines) {
      const std::vector<std::string_view> fields = line.fields();
      if (fields.empty()) continue;
      if (card.value("type") == "node") {
        std::ranges::copy(nodes_.meant(instance, fields[0], line),
                          std::back_inserter(nodes_.sets[name]));
        continue;
      }
      for (const int k : elements_.meant(instance, fields[0], line)) {
        const auto side =
            fields.size() < 2 ? std::vector<int>{} : abaqus_side(types_[k], lower_case(fields[1]));
        if (!side) line.refuse(fmt::format("these elements have no side {}.", shown(fields[1])));
        surfaces_[name].emplace_back(k, *side);
      }
    }
  }

  std::vector<int> corners_on(const std::string& surface) {
    std::set<int> found;
    if (nodes_.sets.contains(surface) && !surfaces_.contains(surface)) {
      const std::set<int> listed(nodes_.sets[surface].begin(), nodes_.sets[surface].end());
      for (int k = 0; k < mesh_.element_count(); ++k)
        for (const int node : mesh_.corners_of(k))
          if (listed.contains(node)) found.insert(node);
    } else if (surfaces_.contains(surface)) {
      for (const auto& [element, side] : surfaces_[surface])
        for (const int corner : side) found.insert(mesh_.corners_of(element)[corner]);
    }
    return {found.begin(), found.end()};
  }

  void tie(const DeckLine& line) {
    const std::vector<std::string_view> names = line.fields();
    if (names.size() < 2) return;
    if (!mesh_.weld(corners_on(lower_case(unquoted(names[0]))),
                    corners_on(lower_case(unquoted(names[1])))))
      mesh_.notice(fmt::format(
          "ties {} to {}, whose nodes do not match. They are joined only if one side is nonlocal.",
          names[0], names[1]));
  }

  /// For a set of edges or faces, Abaqus/CAE writes its nodes and the elements that touch them.
  bool is_beside_a_boundary(const std::string& name) {
    if (!nodes_.sets.contains(name) || with_section_.contains(name)) return false;
    std::vector<int>& nodes = nodes_.sets[name];
    std::ranges::sort(nodes);
    const auto is_in = [&](int node) { return std::ranges::binary_search(nodes, node); };
    const std::vector<int>& members = elements_.sets[name];
    return std::ranges::all_of(
               members, [&](int k) { return std::ranges::any_of(mesh_.corners_of(k), is_in); }) &&
           !std::ranges::all_of(
               members, [&](int k) { return std::ranges::all_of(mesh_.corners_of(k), is_in); });
  }

  /// With a single instance, its name is left off those of its sets.
  Collection::Name title_of(const std::string& name) const {
    if (instances_.size() != 1 || !name.starts_with(instances_[0] + ".")) return {name};
    const std::string rest = name.substr(instances_[0].size() + 1);
    const bool is_taken =
        elements_.sets.contains(rest) || nodes_.sets.contains(rest) || surfaces_.contains(rest);
    return {is_taken ? name : rest};
  }

  Deck deck_;
  Collection mesh_;
  Members nodes_{"nodes"}, elements_{"elements"};
  std::vector<AbaqusType> types_;
  std::map<std::string, std::vector<std::pair<int, std::vector<int>>>> surfaces_;
  std::vector<std::string> instances_;
  std::set<std::string> unread_, unknown_types_, with_section_;
};

}  // namespace

mesh::MeshFile read_abaqus(const std::string& path) { return AbaqusModel(path).finish(); }

}  // namespace ltn::readers
