#pragma once

#include <set>
#include <span>

#include "readers/listing.hpp"

namespace ltn::readers {

/// Nodes, elements and sets as Abaqus, Exodus, MED and VTK have them: a set lists its members,
/// which may be elements, their sides, or nodes. See "Other formats" in docs/meshes.md.
class Collection {
 public:
  /// A shape counts only from dimension 2.
  struct Kind {
    int dimension = 0;
    Shape shape = Shape::triangle;

    int corners() const { return dimension < 2 ? dimension + 1 : corner_count(shape); }
  };

  /// Either part may be missing. A number that is taken or is not positive is replaced.
  struct Name {
    std::string text;
    int number = 0;
    bool operator<(const Name& other) const {
      return std::tie(text, number) < std::tie(other.text, other.number);
    }
  };

  explicit Collection(std::string path) : path_(std::move(path)) {}

  static Kind kind_of(Shape shape) { return {reference(shape).dimension, shape}; }

  int add_node(const Point& x);
  int node_count() const { return static_cast<int>(file_.nodes.size()); }
  const Point& place_of(int node) const { return file_.nodes[node]; }
  /// The nodes are in VTK's order. Those after the middles of the edges are not used.
  int add_element(Kind kind, std::span<const int> nodes);
  int element_count() const { return static_cast<int>(elements_.size()); }
  Kind kind_of(int element) const;
  std::span<const int> corners_of(int element) const;

  void put_element(const Name& set, int element) { element_sets_[set].push_back(element); }
  /// `side` has the numbers of its corners in the element. If it is empty, it means all free sides.
  void put_side(const Name& set, int element, std::span<const int> side);
  void put_node(const Name& set, int node) { node_sets_[set].push_back(node); }
  /// Joins two surfaces, given by their corners, if they have the same nodes where they meet.
  bool weld(std::vector<int> first, std::vector<int> second);

  void notice(std::string_view predicate);
  [[noreturn]] void refuse(std::string_view cause_and_cure) const;

  mesh::MeshFile finish();

 private:
  struct Element {
    mesh::Cell cell;
    int dimension = 0;
  };
  class Sides;

  int tag_for(const Name& name, int dimension);
  void mark(int dimension, std::span<const int> corners, int tag);
  void apply_merges();
  void list_elements(const Sides& sides);
  void list_node_set(const Name& name, const std::vector<int>& nodes, const Sides& sides);
  int root_of(int node) const;

  std::string path_;
  Listing file_;
  std::vector<Element> elements_;
  std::map<Name, std::vector<int>> element_sets_, node_sets_, free_sides_;
  std::map<Name, std::vector<mesh::FaceKey>> side_sets_;
  std::map<int, int> merged_;
  std::map<std::pair<int, Name>, int> tags_;
};

}  // namespace ltn::readers
