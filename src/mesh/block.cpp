#include "mesh/block.hpp"

#include <utility>

#include "petsc/comm.hpp"

namespace ltn::mesh {
namespace {

constexpr int no_clump = std::numeric_limits<int>::max();

/// Collective. For each node that is not marked, the least row among those that cells join it to
/// through such nodes.
std::vector<int> clump_names(const Block& block) {
  Sets sets(block.rows.size());
  for (const Cell& cell : block.part.cells) {
    int first = -1;
    for (const int node : cell.corners) {
      if (node < 0 || block.marked[node]) continue;
      if (first < 0) first = node;
      sets.join(first, node);
    }
  }
  std::vector<int> names = block.rows;
  for (bool changed = true; changed;) {
    for (int node = 0; node < std::ssize(names); ++node) {
      int& least = names[sets.find(node)];
      least = block.marked[node] ? no_clump : std::min(least, names[node]);
    }
    for (int node = 0; node < std::ssize(names); ++node) names[node] = names[sets.find(node)];
    const std::vector<int> before = names;
    block.take_least(names);
    changed = petsc::any(block.comm, names != before);
  }
  return names;
}

bool is_in_excerpt(const Block& block, const Cell& cell) {
  if (!touches(cell, block.marked)) return false;
  return std::ranges::any_of(reference(cell.shape).faces, [&](const std::vector<int>& face) {
    return std::ranges::count_if(face, [&](int corner) {
             return block.marked[cell.corners[corner]];
           }) >= block.part.dimension;
  });
}

template <class Item>
petsc::Mail<Item> sent_to_root(MPI_Comm comm, std::vector<Item> items) {
  petsc::Mail<Item> mail;
  mail[0] = std::move(items);
  return petsc::exchange(comm, mail);
}

int place_in(const std::vector<int>& sorted, int value) {
  return static_cast<int>(std::ranges::lower_bound(sorted, value) - sorted.begin());
}

}  // namespace

void Block::take_least(std::vector<int>& values) const {
  std::vector<int> least(own_rows, std::numeric_limits<int>::max());
  petsc::check(PetscSFReduceBegin(forest, MPI_INT, values.data(), least.data(), MPI_MIN));
  petsc::check(PetscSFReduceEnd(forest, MPI_INT, values.data(), least.data(), MPI_MIN));
  petsc::check(PetscSFBcastBegin(forest, MPI_INT, least.data(), values.data(), MPI_REPLACE));
  petsc::check(PetscSFBcastEnd(forest, MPI_INT, least.data(), values.data(), MPI_REPLACE));
}

void Block::share(std::vector<bool>& marks) const {
  marks.flip();
  std::vector<int> clear(marks.begin(), marks.end());
  take_least(clear);
  marks.assign(clear.begin(), clear.end());
  marks.flip();
}

void Block::grow(std::vector<bool>& marks, int layers) const {
  share(marks);
  for (int layer = 0; layer < layers; ++layer) {
    grow_marks(part.cells, marks);
    share(marks);
  }
}

Bulk::Bulk(Block block, bool simplices, MeshFile& excerpt) : block_(std::move(block)) {
  const std::vector<int> names = clump_names(block_);
  const auto name_of = [&](const Cell& cell) {
    int name = no_clump;
    for (const int node : cell.corners)
      if (node >= 0) name = std::min(name, names[node]);
    return name;
  };
  // Zones are numbered by their first cells, so those that may be a clump's first are held too.
  const auto start_of = [&](const Cell& cell) {
    return simplices ? least_corner(cell) : cell.corners[0];
  };
  std::vector<Cell> held;
  std::map<int, int> starts;
  std::erase_if(block_.part.cells, [&](const Cell& cell) {
    if (is_in_excerpt(block_, cell)) {
      held.push_back(cell);
      return true;
    }
    int& start = starts.try_emplace(name_of(cell), no_clump).first->second;
    start = std::min(start, start_of(cell));
    return false;
  });
  std::vector<Summary> summaries;
  summaries.reserve(starts.size());
  for (const auto& [name, start] : starts) summaries.push_back({name, {}});

  std::vector<Cell> rest;
  rest.reserve(block_.part.cells.size());
  petsc::agree(block_.comm, [&] {
    for (const Cell& cell : block_.part.cells) {
      const int name = name_of(cell);
      const auto summary = std::ranges::lower_bound(summaries, name, {}, &Summary::name);
      const auto keep = [&](const Cell& kept) {
        rest.push_back(kept);
        cell_clumps_.push_back(static_cast<int>(summary - summaries.begin()));
        ++summary->clump.cells;
        summary->clump.volume += volume_of(kept.shape, corners_of(block_.part.nodes, kept));
      };
      if (start_of(cell) == starts[name]) {
        held.push_back(cell);
      } else if (simplices) {
        std::ranges::for_each(simplices_of(block_.part, cell), keep);
      } else {
        keep(cell);
      }
    }
  });
  block_.part.cells = std::move(rest);
  fill_excerpt(held, names, summaries, excerpt);
}

void Bulk::fill_excerpt(const std::vector<Cell>& held, const std::vector<int>& names,
                        const std::vector<Summary>& summaries, MeshFile& excerpt) {
  struct Vertex {
    int number, row, name;
    Point place;
  };
  std::vector<Vertex> vertices;
  std::vector<bool> sent(names.size());
  std::vector<Cell> cells = held;
  for (Cell& cell : cells) {
    for (int& node : cell.corners) {
      if (node < 0) continue;
      if (!sent[node])
        vertices.push_back(
            {block_.numbers[node], block_.rows[node], names[node], block_.part.nodes[node]});
      sent[node] = true;
      node = block_.numbers[node];
    }
  }
  const MPI_Comm comm = block_.comm;
  vertices = petsc::flatten(sent_to_root(comm, std::move(vertices)));
  excerpt.cells = petsc::flatten(sent_to_root(comm, std::move(cells)));
  const petsc::Mail<Summary> all_summaries = sent_to_root(comm, summaries);

  std::ranges::sort(vertices, {}, &Vertex::number);
  std::map<int, int> clumps;
  const auto clump_of = [&](int name) {
    return clumps.try_emplace(name, static_cast<int>(clumps.size())).first->second;
  };
  for (const auto& [number, row, name, place] : vertices) {
    if (!numbers_.empty() && numbers_.back() == number) continue;
    numbers_.push_back(number);
    rows_.push_back(row);
    excerpt.nodes.push_back(place);
    excerpt.node_clumps.push_back(name == no_clump ? -1 : clump_of(name));
  }
  excerpt.clumps.resize(clumps.size());
  for (const auto& [rank, received] : all_summaries) {
    for (const auto& [name, clump] : received) {
      Clump& sum = excerpt.clumps[clumps_[rank].emplace_back(clump_of(name))];
      sum = {sum.cells + clump.cells, sum.volume + clump.volume};
    }
  }
  const auto renumber = [&](auto& nodes) {
    for (int& node : nodes)
      if (node >= 0) node = place_in(numbers_, node);
  };
  for (Cell& cell : excerpt.cells) renumber(cell.corners);
  for (Mark& mark : excerpt.marks) renumber(mark.key);
  std::ranges::sort(excerpt.cells, {}, &Cell::corners);
}

}  // namespace ltn::mesh
