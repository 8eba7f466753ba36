#include "io/arrays.hpp"

#include <algorithm>
#include <bit>

#include "petsc/route.hpp"
#include "text/digest.hpp"

namespace ltn::io {
namespace {

using Id = model::Array::Id;

std::string dataset_of(const std::string& array, const char* part) {
  return "/arrays/" + array + "/" + part;
}

hdf5::Slab rows_of(const ArrayBlock& block, std::size_t count) {
  return {{static_cast<hsize_t>(block.first)}, {count}};
}

hdf5::Slab with_two_columns(const hdf5::Slab& rows) {
  return {{rows.start[0], 0}, {rows.count[0], 2}};
}

}  // namespace

std::uint64_t ArrayBlock::checksum() const {
  std::uint64_t sum = 0;
  std::uint64_t place = 3 * first;
  for (std::size_t k = 0; k < rows.ids.size(); ++k)
    for (const std::int64_t word :
         {rows.ids[k][0], rows.ids[k][1], std::bit_cast<std::int64_t>(rows.values[k])})
      sum += checksum_term(place++, static_cast<std::uint64_t>(word));
  return sum;
}

ArrayBlock sorted_block(MPI_Comm comm, const std::string& name, const model::Array& array) {
  struct Row {
    Id id;
    double value;
  };
  std::vector<Row> rows;
  std::vector<std::uint64_t> keys;
  for (std::size_t k = 0; k < array.values.size(); ++k) {
    if (array.naming && array.values[k] == 0) continue;
    rows.push_back({array.id(k), array.values[k]});
    keys.push_back(rows.back().id[0]);
  }
  rows = petsc::Route(comm, petsc::even_ranges(comm, keys)).forward(std::move(rows));
  std::ranges::sort(rows, {}, &Row::id);
  const auto same = [](const Row& a, const Row& b) { return a.id == b.id; };
  rows.erase(std::unique(rows.begin(), rows.end(), same), rows.end());
  const std::int64_t count = std::ssize(rows);
  ArrayBlock block{name, petsc::sum_below(comm, count), petsc::sum(comm, count), {}};
  for (const auto& [id, value] : rows) {
    block.rows.ids.push_back(id);
    block.rows.values.push_back(value);
  }
  return block;
}

void define_array(const hdf5::File& file, const ArrayBlock& block) {
  const auto total = static_cast<hsize_t>(block.total);
  file.define(dataset_of(block.name, "id"), hdf5::type_of<std::int64_t>(), {total, 2});
  file.define(dataset_of(block.name, "value"), hdf5::type_of<double>(), {total});
}

void write_array(const hdf5::File& file, const ArrayBlock& block) {
  const hdf5::Slab rows = rows_of(block, block.rows.ids.size());
  std::vector<std::int64_t> words;
  words.reserve(2 * block.rows.ids.size());
  for (const Id& id : block.rows.ids) words.insert(words.end(), id.begin(), id.end());
  file.write(dataset_of(block.name, "id"), with_two_columns(rows), words.data());
  file.write(dataset_of(block.name, "value"), rows, block.rows.values.data());
}

ArrayBlock read_array(MPI_Comm comm, const hdf5::File& file, const std::string& name) {
  const auto total = static_cast<std::int64_t>(file.extent(dataset_of(name, "value"), 1)[0]);
  const std::int64_t length = total / petsc::size(comm) + 1;
  ArrayBlock block{name, std::min(length * petsc::rank(comm), total), total, {}};
  const hdf5::Slab rows = rows_of(block, std::min(length, total - block.first));
  const auto words = file.read<std::int64_t>(dataset_of(name, "id"), with_two_columns(rows));
  for (std::size_t k = 0; k < words.size(); k += 2)
    block.rows.ids.push_back({words[k], words[k + 1]});
  block.rows.values = file.read<double>(dataset_of(name, "value"), rows);
  return block;
}

void fill_from(MPI_Comm comm, const ArrayBlock& block, model::Array& array) {
  const std::vector<Id>& own = block.rows.ids;
  // Ranks without rows come last.
  constexpr std::int64_t beyond = std::numeric_limits<std::int64_t>::max();
  const Id first = own.empty() ? Id{beyond, beyond} : own[0];
  std::vector<Id> firsts(petsc::size(comm));
  petsc::check(MPI_Allgather(&first, 2, MPI_INT64_T, firsts.data(), 2, MPI_INT64_T, comm));
  std::vector<Id> ids(array.values.size());
  for (std::size_t k = 0; k < ids.size(); ++k) ids[k] = array.id(k);
  if (array.naming) std::ranges::fill(array.values, 0);
  std::vector<int> holders(ids.size());
  std::ranges::transform(ids, holders.begin(), [&](const Id& id) {
    return static_cast<int>(std::upper_bound(firsts.begin() + 1, firsts.end(), id) -
                            firsts.begin()) -
           1;
  });
  const petsc::Route route(comm, std::move(holders));
  const std::vector<Id> asked = route.forward(std::move(ids));
  std::vector<double> values = route.forward(std::move(array.values));
  for (std::size_t k = 0; k < asked.size(); ++k)
    if (const auto found = std::ranges::lower_bound(own, asked[k]);
        found != own.end() && *found == asked[k])
      values[k] = block.rows.values[found - own.begin()];
  array.values = route.backward(std::move(values));
}

}  // namespace ltn::io
