#include "readers/collection.hpp"

#include <fmt/format.h>

#include "geometry/tree.hpp"
#include "ltn/petsc/error.hpp"
#include "mesh/curves.hpp"
#include "text/names.hpp"

namespace ltn::readers {

/// The facets of the cells, each once.
class Collection::Sides {
 public:
  struct Side {
    mesh::FaceKey key;
    int element;
    std::uint8_t face;
    bool is_free;
  };

  Sides(const std::vector<Element>& elements, int dimension) : elements_(elements) {
    for (int k = 0; k < std::ssize(elements); ++k) {
      if (elements[k].dimension != dimension) continue;
      for (std::uint8_t face = 0; const auto& corners : reference(elements[k].cell.shape).faces)
        all.push_back({mesh::key_of(elements[k].cell, corners), k, face++, true});
    }
    std::ranges::sort(all, {}, &Side::key);
    std::size_t kept = 0;
    for (const Side& side : all)
      if (kept > 0 && all[kept - 1].key == side.key)
        all[kept - 1].is_free = false;
      else
        all[kept++] = side;
    all.resize(kept);
  }

  const Side* find(const mesh::FaceKey& key) const {
    const auto at = std::ranges::lower_bound(all, key, {}, &Side::key);
    return at != all.end() && at->key == key ? &*at : nullptr;
  }

  std::vector<int> ring_of(const Side& side) const {
    const mesh::Cell& cell = elements_[side.element].cell;
    std::vector<int> ring = reference(cell.shape).faces[side.face];
    for (int& corner : ring) corner = cell.corners[corner];
    return ring;
  }

  std::vector<Side> all;

 private:
  const std::vector<Element>& elements_;
};

int Collection::add_node(const Point& x) {
  if (!std::isfinite(norm(x)))
    refuse("a node's place is not a finite number. The file is damaged.");
  file_.nodes.push_back(x);
  return node_count() - 1;
}

int Collection::add_element(Kind kind, std::span<const int> nodes) {
  if (std::ssize(nodes) < kind.corners())
    refuse("an element has too few nodes for its shape. The file is damaged.");
  if (std::ranges::any_of(nodes, [&](int node) { return node < 0 || node >= node_count(); }))
    refuse("an element uses a node that is not listed. The file is damaged.");
  Element element{{{}, 0, kind.shape}, kind.dimension};
  element.cell.corners.fill(-1);
  std::copy_n(nodes.begin(), kind.corners(), element.cell.corners.begin());
  const auto& edges = reference(kind.shape).edges;
  if (kind.dimension > 1 && nodes.size() >= kind.corners() + edges.size()) {
    file_.second_order = true;
    for (int k = kind.corners(); const auto& [a, b] : edges) {
      const Point& middle = place_of(nodes[k++]);
      if (nodes[a] != nodes[b])
        mesh::add_bend(std::array{place_of(nodes[a]), place_of(nodes[b])}, middle, file_.bends);
    }
  }
  elements_.push_back(element);
  return element_count() - 1;
}

Collection::Kind Collection::kind_of(int element) const {
  return {elements_[element].dimension, elements_[element].cell.shape};
}

std::span<const int> Collection::corners_of(int element) const {
  return std::span(elements_[element].cell.corners).first(kind_of(element).corners());
}

void Collection::put_side(const Name& set, int element, std::span<const int> side) {
  if (side.empty()) return free_sides_[set].push_back(element);
  mesh::FaceKey corners{-1, -1, -1, -1};
  std::ranges::transform(side, corners.begin(), [&](int k) { return corners_of(element)[k]; });
  side_sets_[set].push_back(corners);
}

int Collection::root_of(int node) const {
  for (auto at = merged_.find(node); at != merged_.end(); at = merged_.find(node))
    node = at->second;
  return node;
}

bool Collection::weld(std::vector<int> first, std::vector<int> second) {
  if (first.size() > second.size()) std::swap(first, second);
  std::vector<Point> places(second.size());
  std::ranges::transform(second, places.begin(), [&](int node) { return place_of(node); });
  const BoundingBox box = box_around(places);
  const BallTree tree(places, std::vector(places.size(), 0.0));
  std::vector<int> twins;
  BoundingBox covered;
  for (std::vector<int> near; const int node : first) {
    tree.near(place_of(node), 1e-6 * norm(box.high - box.low), near);
    if (near.empty()) return false;
    twins.push_back(second[near[0]]);
    covered.include(places[near[0]]);
  }
  // A finer surface has more nodes than the twins in the same box.
  const auto is_covered = [&](const Point& x) { return covered.meets({x, x}); };
  if (twins.empty() || std::ranges::count_if(places, is_covered) > std::ssize(twins)) return false;
  for (std::size_t k = 0; k < twins.size(); ++k)
    if (root_of(first[k]) != root_of(twins[k]))
      merged_.emplace(root_of(first[k]), root_of(twins[k]));
  return true;
}

void Collection::notice(std::string_view predicate) {
  file_.notices.push_back(fmt::format("{} {}", path_, predicate));
}

void Collection::refuse(std::string_view cause_and_cure) const {
  throw InputError(fmt::format("{}: {}", path_, cause_and_cure));
}

int Collection::tag_for(const Name& name, int dimension) {
  const auto [at, is_new] = tags_.try_emplace({dimension, name}, name.number);
  if (!is_new) return at->second;
  if (name.number <= 0 || file_.names.contains({dimension, name.number})) {
    // Beyond all numbers that a file's own sets are likely to have.
    at->second = 1'000'001;
    while (file_.names.contains({dimension, at->second})) ++at->second;
  }
  file_.names[{dimension, at->second}] = name.text.empty() && at->second != name.number
                                             ? fmt::format("set_{}", name.number)
                                             : name.text;
  return at->second;
}

void Collection::mark(int dimension, std::span<const int> corners, int tag) {
  mesh::Cell element{
      {}, file_.labels.add({tag}), corners.size() == 4 ? Shape::quadrilateral : Shape::triangle};
  element.corners.fill(-1);
  std::ranges::copy(corners, element.corners.begin());
  file_.elements[dimension].push_back(element);
}

namespace {

/// A cell that names a node twice stands for one with fewer corners, as meshers of quadrilaterals
/// and hexahedra write it.
void uncollapse(mesh::Cell& cell) {
  const auto distinct = [&](const std::vector<int>& face) {
    std::vector<int> ring;
    for (const int corner : face)
      if (std::ranges::count(ring, cell.corners[corner]) == 0) ring.push_back(cell.corners[corner]);
    return ring;
  };
  const auto become = [&](Shape shape, const std::vector<int>& corners) {
    cell.shape = shape;
    cell.corners.fill(-1);
    std::ranges::copy(corners, cell.corners.begin());
  };
  mesh::Corners sorted = cell.corners;
  std::ranges::sort(sorted);
  if (std::adjacent_find(std::ranges::upper_bound(sorted, -1), sorted.end()) == sorted.end())
    return;
  if (cell.shape == Shape::quadrilateral && distinct({0, 1, 2, 3}).size() == 3)
    return become(Shape::triangle, distinct({0, 1, 2, 3}));
  if (cell.shape != Shape::hexahedron) return;
  const std::vector<int> all = distinct({0, 1, 2, 3, 4, 5, 6, 7});
  const std::size_t base = distinct({0, 1, 2, 3}).size();
  if (all.size() == 4) return become(Shape::tetrahedron, all);
  if (all.size() == 5 && base == 4) return become(Shape::pyramid, all);
  for (const std::vector<int>& order : std::vector<std::vector<int>>{
           {0, 1, 2, 3, 4, 5, 6, 7}, {0, 1, 5, 4, 3, 2, 6, 7}, {0, 3, 7, 4, 1, 2, 6, 5}})
    if (all.size() == 6 && distinct({order.begin(), order.begin() + 4}).size() == 3 &&
        distinct({order.begin() + 4, order.end()}).size() == 3)
      return become(Shape::prism, distinct(order));
}

}  // namespace

void Collection::apply_merges() {
  for (Element& element : elements_) {
    for (int& node : element.cell.corners) node = root_of(node);
    uncollapse(element.cell);
  }
  for (auto& [name, nodes] : node_sets_)
    for (int& node : nodes) node = root_of(node);
  for (auto& [name, keys] : side_sets_) {
    for (mesh::FaceKey& key : keys) {
      for (int& node : key) node = root_of(node);
      key = mesh::key_of(key);
      std::fill(std::unique(key.begin(), key.end()), key.end(), -1);
    }
  }
}

void Collection::list_elements(const Sides& sides) {
  std::map<std::pair<int, int>, int> joined;  // a label and a tag
  for (const auto& [name, members] : element_sets_) {
    for (const int k : members) {
      int& label = elements_[k].cell.label;
      const int tag = tag_for(name, elements_[k].dimension);
      const auto [at, is_new] = joined.try_emplace({label, tag});
      if (is_new) at->second = file_.labels.join(label, file_.labels.add({tag}));
      label = at->second;
    }
  }
  const int dimension = elements_[sides.all[0].element].dimension;
  int strays = 0;
  for (const Element& element : elements_)
    if (element.dimension == dimension - 1 &&
        sides.find(mesh::key_of(element.cell.corners)) == nullptr)
      ++strays;
    else
      file_.elements[element.dimension].push_back(element.cell);
  if (strays > 0)
    notice(fmt::format("has {} {} that lie on no cell. They are left out.", strays,
                       dimension == 3 ? "shells" : "beams or bars"));
}

/// It stands for the free facets between its nodes, or else for the inner ones, or else for points.
void Collection::list_node_set(const Name& name, const std::vector<int>& nodes,
                               const Sides& sides) {
  const int dimension = file_.dimension();
  std::vector<bool> is_in(file_.nodes.size());
  for (const int node : nodes) is_in[node] = true;
  const auto holds = [&](std::span<const int> corners) {
    return std::ranges::all_of(corners, [&](int node) { return node < 0 || is_in[node]; });
  };
  // Of a set of the cells, and not of a surface.
  std::vector<bool> is_inside(is_in.size());
  for (const mesh::Cell& cell : file_.elements[dimension])
    if (holds(cell.corners))
      for (const int node : cell.corners)
        if (node >= 0) is_inside[node] = true;
  std::array<std::vector<const Sides::Side*>, 2> found;
  bool is_volume = true;
  for (const Sides::Side& side : sides.all) {
    if (!holds(side.key)) continue;
    found[side.is_free ? 0 : 1].push_back(&side);
    for (const int node : side.key) is_volume = is_volume && (node < 0 || is_inside[node]);
  }
  const std::vector<const Sides::Side*>& facets = found[found[0].empty() ? 1 : 0];
  if (facets.empty())
    for (const int node : nodes) mark(0, std::array{node}, tag_for(name, 0));
  else if (!is_volume)
    for (const Sides::Side* side : facets)
      mark(dimension - 1, sides.ring_of(*side), tag_for(name, dimension - 1));
}

mesh::MeshFile Collection::finish() {
  int dimension = 0;
  for (const Element& element : elements_) dimension = std::max(dimension, element.dimension);
  if (dimension < 2) refuse("it holds no 2D or 3D cells that ltn knows. Mesh the part's inside.");
  apply_merges();
  const Sides sides(elements_, dimension);
  list_elements(sides);
  for (auto& [name, members] : free_sides_) {
    std::ranges::sort(members);
    for (const Sides::Side& side : sides.all)
      if (side.is_free && std::ranges::binary_search(members, side.element))
        side_sets_[name].push_back(side.key);
  }
  for (const auto& [name, keys] : side_sets_)
    for (const mesh::FaceKey& key : keys)
      if (const Sides::Side* side = sides.find(key))
        mark(dimension - 1, sides.ring_of(*side), tag_for(name, dimension - 1));
  std::set<std::string> taken;
  for (const auto& [id, text] : file_.names)
    if (id.first < dimension) taken.insert(option_name(text));
  for (const auto& [name, nodes] : node_sets_)
    if (name.text.empty() || !taken.contains(option_name(name.text)))
      list_node_set(name, nodes, sides);
  return mesh_of(file_, path_);
}

}  // namespace ltn::readers
