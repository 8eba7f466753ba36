#include "readers/gmsh_sections.hpp"

#include <fmt/format.h>

#include "mesh/curves.hpp"
#include "readers/gmsh_types.hpp"
#include "text/text.hpp"

namespace ltn::readers {
namespace {

struct TaggedNode {
  std::uint64_t tag = 0;
  Point place;
};

/// A minus sign records only an orientation.
int read_physical_tag(Scanner& in) {
  return std::abs(std::max(in.integer(), -std::numeric_limits<int>::max()));
}

int read_dimension(Scanner& in) {
  const int dimension = in.integer();
  if (dimension < 0 || dimension > 3) in.damaged(fmt::format("{} is no dimension", dimension));
  return dimension;
}

Point read_point(Scanner& in) {
  Point x;
  for (int axis = 0; axis < 3; ++axis) {
    x[axis] = in.real();
    // Beyond this, the squares of areas would overflow.
    if (!std::isfinite(x[axis]) || std::abs(x[axis]) > 1e50)
      in.damaged(fmt::format("a node has the coordinate {:g}", x[axis]));
  }
  return x;
}

void skip_reals(Scanner& in, int count) {
  for (int i = 0; i < count; ++i) in.real();
}

std::vector<TaggedNode> read_nodes_2(Scanner& in, bool parametric) {
  std::vector<TaggedNode> nodes;
  const std::size_t count = in.count();
  in.begin_data();
  while (nodes.size() < count) {
    nodes.push_back({static_cast<std::uint64_t>(in.integer()), read_point(in)});
    if (!parametric) continue;
    const int dimension = read_dimension(in);
    in.integer();
    skip_reals(in, dimension % 3);
  }
  return nodes;
}

/// The number of blocks, from the header of a version 4 section.
std::size_t read_block_count(Scanner& in) {
  in.begin_data();
  const std::size_t blocks = in.count();
  in.count();
  in.size();
  in.size();
  return blocks;
}

std::vector<TaggedNode> read_nodes_4(Scanner& in) {
  std::vector<TaggedNode> nodes;
  for (std::size_t blocks = read_block_count(in); blocks > 0; --blocks) {
    const int dimension = read_dimension(in);
    in.integer();
    const int parameters = in.integer() != 0 ? dimension : 0;
    const std::size_t first = nodes.size();
    for (std::size_t left = in.count(); left > 0; --left) nodes.push_back({in.size(), {}});
    for (TaggedNode& node : std::span(nodes).subspan(first)) {
      node.place = read_point(in);
      skip_reals(in, parameters);
    }
  }
  return nodes;
}

int read_node_index(Scanner& in, const Sections& file) {
  const std::uint64_t tag = file.version == 2 ? in.integer() : in.size();
  const auto& tags = file.node_tags;
  if (!tags.empty() && tags.back() - tags.front() == tags.size() - 1) {  // the usual case: no gaps
    if (tag - tags.front() < tags.size()) return static_cast<int>(tag - tags.front());
  } else if (const auto at = std::ranges::lower_bound(tags, tag); at != tags.end() && *at == tag) {
    return static_cast<int>(at - tags.begin());
  }
  in.damaged(fmt::format("an element uses node {}, which $Nodes does not list", tag));
}

void read_element(Scanner& in, Sections& file, const ElementType& type, int label) {
  mesh::Cell element{{}, label, type.shape};
  element.corners.fill(-1);
  for (int i = 0; i < type.corners; ++i) element.corners[i] = read_node_index(in, file);
  for (const std::vector<int>& corners : type.between) {
    std::array<Point, max_corners> ring;
    for (std::size_t k = 0; k < corners.size(); ++k)
      ring[k] = file.nodes[element.corners[corners[k]]];
    mesh::add_bend(std::span(ring).first(corners.size()), file.nodes[read_node_index(in, file)],
                   file.bends);
  }
  for (auto i = type.corners + std::ssize(type.between); i < type.nodes; ++i)
    read_node_index(in, file);
  if (type.dimension > 1 && type.nodes > type.corners)
    (type.between.empty() ? file.higher_order : file.second_order) = true;
  if (label >= 0) file.elements[type.dimension].push_back(element);
}

void read_elements_2(Scanner& in, Sections& file) {
  std::size_t left = in.count();
  in.begin_data();
  int last_tag = 0;
  int label = 0;
  while (left > 0) {
    // Text gives each element its number, type and tag count; binary gives a run of them one
    // header.
    if (!in.binary()) in.size();
    const ElementType& type = element_type(in.integer(), in);
    const std::size_t run = in.binary() ? in.bounded(in.integer()) : 1;
    const std::size_t tag_count = in.bounded(in.integer());
    if (run > left) in.damaged("$Elements holds more elements than it announces");
    left -= run;
    for (std::size_t i = 0; i < run; ++i) {
      if (in.binary()) in.integer();
      const int tag = tag_count > 0 ? read_physical_tag(in) : 0;
      for (std::size_t k = 1; k < tag_count; ++k) {
        const int value = in.integer();
        if (k == 3 && value > 0) file.partitions[type.dimension].insert(value);
      }
      if (tag != last_tag) label = file.labels.add({tag});
      last_tag = tag;
      read_element(in, file, type, label);
    }
  }
}

void read_elements_4(Scanner& in, Sections& file) {
  for (std::size_t blocks = read_block_count(in); blocks > 0; --blocks) {
    const int dimension = read_dimension(in);
    const int entity = in.integer();
    const ElementType& type = element_type(in.integer(), in);
    if (type.dimension != dimension) in.damaged("a block's elements do not have its dimension");
    const auto found = file.entity_labels.find({dimension, entity});
    const bool listed = found != file.entity_labels.end();
    if (!listed && !file.entity_labels.empty())
      in.damaged(fmt::format("elements lie on entity {}, which $Entities does not list", entity));
    const std::size_t count = in.count();
    if (std::vector<mesh::Cell>& elements = file.elements[dimension];
        elements.capacity() < elements.size() + count)
      elements.reserve(std::max(elements.size() + count, 2 * elements.size()));
    for (std::size_t left = count; left > 0; --left) {
      in.size();
      read_element(in, file, type, listed ? found->second : 0);
    }
  }
}

/// What follows an entity's number. Returns its physical tags.
std::vector<int> read_entity(Scanner& in, int dimension) {
  skip_reals(in, dimension == 0 ? 3 : 6);
  std::vector<int> tags(in.count());
  for (int& tag : tags) tag = read_physical_tag(in);
  for (std::size_t bounds = dimension == 0 ? 0 : in.count(); bounds > 0; --bounds) in.integer();
  return tags;
}

}  // namespace

void read_names(Scanner& in, Sections& file) {
  for (std::size_t left = in.count(); left > 0; --left) {
    const int dimension = read_dimension(in);
    const int tag = read_physical_tag(in);
    std::string_view name = in.line();
    if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
      name = name.substr(1, name.size() - 2);
    file.names[{dimension, tag}] = decoded(std::string(name)).value_or("");
  }
}

void read_entities(Scanner& in, Sections& file) {
  in.begin_data();
  const std::array counts{in.count(), in.count(), in.count(), in.count()};
  for (int dimension = 0; dimension < 4; ++dimension) {
    for (std::size_t i = 0; i < counts[dimension]; ++i) {
      const int entity = in.integer();
      file.entity_labels[{dimension, entity}] = file.labels.add(read_entity(in, dimension));
    }
  }
}

/// Each is a piece of an entity of the model, or a cut through one of a higher dimension.
void read_partitioned_entities(Scanner& in, Sections& file) {
  in.begin_data();
  file.expects_one_partition = in.size() == 1;
  std::vector<int> ghosts(in.count());
  for (int& ghost : ghosts) {
    ghost = in.integer();
    in.integer();
  }
  const std::array counts{in.count(), in.count(), in.count(), in.count()};
  for (const int ghost : ghosts) file.entity_labels[{counts[3] > 0 ? 3 : 2, ghost}] = -1;
  for (int dimension = 0; dimension < 4; ++dimension) {
    for (std::size_t i = 0; i < counts[dimension]; ++i) {
      const int entity = in.integer();
      const Sections::Id parent{in.integer(), in.integer()};
      for (std::size_t left = in.count(); left > 0; --left)
        file.partitions[dimension].insert(in.integer());
      const int own = file.labels.add(read_entity(in, dimension));
      const auto known = file.entity_labels.find(parent);
      file.entity_labels[{dimension, entity}] = parent.first > dimension            ? -1
                                                : known != file.entity_labels.end() ? known->second
                                                                                    : own;
    }
  }
}

void read_nodes(Scanner& in, Sections& file, bool parametric) {
  auto nodes = file.version == 2 ? read_nodes_2(in, parametric) : read_nodes_4(in);
  if (!std::ranges::is_sorted(nodes, {}, &TaggedNode::tag))
    std::ranges::sort(nodes, {}, &TaggedNode::tag);
  const auto twice = std::ranges::adjacent_find(nodes, {}, &TaggedNode::tag);
  if (twice != nodes.end()) in.damaged(fmt::format("$Nodes lists node {} twice", twice->tag));
  file.node_tags.reserve(nodes.size());
  file.nodes.reserve(nodes.size());
  for (const TaggedNode& node : nodes) {
    file.node_tags.push_back(node.tag);
    file.nodes.push_back(node.place);
  }
}

void read_elements(Scanner& in, Sections& file) {
  if (file.version == 2) {
    read_elements_2(in, file);
  } else {
    read_elements_4(in, file);
  }
}

}  // namespace ltn::readers
