#include "mesh/graph.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <string_view>
#include <utility>

#include "geometry/grouping.hpp"
#include "petsc/exchange.hpp"
#include "petsc/version.hpp"

namespace ltn::mesh {
namespace {

using petsc::check;

/// A graph of up to so many vertices is cut by one rank, which is then the quicker way.
constexpr PetscInt small_graph = 100'000;

/// Debian's PETSc with 64-bit indices hands them to a Scotch with 32-bit ones, which corrupts
/// memory. So the library is asked.
bool scotch_fits_indices() {
  auto* width = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "SCOTCH_numSizeof"));
  return width == nullptr || width() == sizeof(PetscInt);
}

/// Scotch's threads would take the cores of other ranks. Without them, and from its first seed, it
/// gives the same parts each time.
void make_scotch_repeat() {
  setenv("SCOTCH_PTHREAD_NUMBER", "1", 0);
  if (auto* reset = reinterpret_cast<void (*)()>(dlsym(RTLD_DEFAULT, "SCOTCH_randomReset")))
    reset();
}

bool works(PetscPartitioner partitioner, bool spread) {
  PetscPartitionerType type = nullptr;
  check(PetscPartitionerGetType(partitioner, &type));
  if (std::string_view(type) == PETSCPARTITIONERSIMPLE) return false;
  if (std::string_view(type) != PETSCPARTITIONERPTSCOTCH) return true;
  int level = MPI_THREAD_SINGLE;
  check(MPI_Query_thread(&level));
  // On a graph that several ranks hold, PT-Scotch 7 calls MPI from threads of its own.
  return scotch_fits_indices() && (!spread || level == MPI_THREAD_MULTIPLE);
}

template <class T>
std::vector<T> gathered(MPI_Comm comm, std::vector<T> values) {
  return petsc::flatten(petsc::exchange(comm, petsc::Mail<T>{{0, std::move(values)}}));
}

std::vector<int> apply(PetscPartitioner partitioner, MPI_Comm comm, Graph& graph,
                       const std::vector<int>& weights) {
  const auto count = static_cast<PetscInt>(weights.size());
  petsc::Handle<PetscSection> loads;
  petsc::Handle<PetscSection> sizes;
  check(PetscSectionCreate(PETSC_COMM_SELF, loads.out()));
  check(PetscSectionSetChart(loads, 0, count));
  for (PetscInt v = 0; v < count; ++v) check(PetscSectionSetDof(loads, v, weights[v]));
  check(PetscSectionSetUp(loads));
  check(PetscSectionCreate(comm, sizes.out()));
  petsc::Handle<IS> members;
  make_scotch_repeat();
  check(petsc::partition_graph(partitioner, petsc::size(comm), count, graph.starts.data(),
                               graph.ends.data(), loads, sizes, members.out()));
  const PetscInt* member = nullptr;
  check(ISGetIndices(members, &member));
  const petsc::Finally restore([&] { return ISRestoreIndices(members, &member); });
  std::vector<int> parts(count);
  for (int rank = 0, at = 0; rank < petsc::size(comm); ++rank) {
    PetscInt size = 0;
    check(PetscSectionGetDof(sizes, rank, &size));
    while (size-- > 0) parts[member[at++]] = rank;
  }
  return parts;
}

}  // namespace

Graph graph_of(const Side& side) {
  const Buckets<int> higher(side.nodes.size(), [&](auto put) {
    for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
      const std::span<const int> nodes = side.nodes_of(cell);
      for (const auto& [a, b] : reference(side.cells[cell].shape).edges)
        put(std::min(nodes[a], nodes[b]), std::max(nodes[a], nodes[b]));
    }
  });
  struct Arrow {
    PetscInt from, to;  // an index at its owner, and an id
  };
  std::vector<Arrow> arrows;
  petsc::Mail<Arrow> mail;
  const auto add = [&](int from, int to) {
    if (from < side.owned) return arrows.push_back({from, side.ids[to]});
    const PetscSFNode owner = side.owner_of(from);
    mail[static_cast<int>(owner.rank)].push_back({owner.index, side.ids[to]});
  };
  std::vector<int> seen_from(side.nodes.size(), -1);
  for (int node = 0; node < std::ssize(side.nodes); ++node) {
    for (const int other : higher[node]) {
      if (std::exchange(seen_from[other], node) == node) continue;
      add(node, other);
      add(other, node);
    }
  }
  for (const Arrow& arrow : petsc::flatten(petsc::exchange(side.comm, mail)))
    arrows.push_back(arrow);
  const Buckets<PetscInt> rows(side.owned, [&](auto put) {
    for (const auto& [from, to] : arrows) put(static_cast<int>(from), to);
  });
  Graph graph;
  for (int node = 0; node < side.owned; ++node) {
    const auto first = graph.ends.insert(graph.ends.end(), rows[node].begin(), rows[node].end());
    std::sort(first, graph.ends.end());
    graph.ends.erase(std::unique(first, graph.ends.end()), graph.ends.end());
    graph.starts.push_back(static_cast<PetscInt>(graph.ends.size()));
  }
  return graph;
}

std::optional<std::vector<int>> cut_graph(const Side& side, Graph graph, std::vector<int> weights) {
  const MPI_Comm comm = side.comm;
  petsc::Handle<PetscPartitioner> partitioner;
  check(PetscPartitionerCreate(comm, partitioner.out()));
  petsc::with_user_options(comm, [&] { check(PetscPartitionerSetFromOptions(partitioner)); });
  const bool spread = side.total_nodes > small_graph;
  // Graph partitioners fail when there are next to no vertices for a rank.
  if (side.total_nodes < 32 * petsc::size(comm) || petsc::any(comm, !works(partitioner, spread)))
    return std::nullopt;
  if (spread) return apply(partitioner, comm, graph, weights);

  std::vector<PetscInt> lengths(side.owned);
  for (int v = 0; v < side.owned; ++v) lengths[v] = graph.starts[v + 1] - graph.starts[v];
  graph = {{0}, gathered(comm, std::move(graph.ends))};
  for (const PetscInt length : gathered(comm, std::move(lengths)))
    graph.starts.push_back(graph.starts.back() + length);
  std::vector<int> parts = apply(partitioner, comm, graph, gathered(comm, std::move(weights)));
  petsc::broadcast(comm, parts);
  return std::vector(parts.begin() + side.first_id, parts.begin() + side.first_id + side.owned);
}

}  // namespace ltn::mesh
