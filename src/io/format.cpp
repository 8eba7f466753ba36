#include "io/format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "files/disk.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::io {
namespace {

hdf5::Slab slab_of(const SideOrdering& side, hsize_t row) {
  return {{row, static_cast<hsize_t>(side.first())}, {1, static_cast<hsize_t>(side.count())}};
}

[[noreturn]] void refuse_other_problem(const std::string& path, const std::string& name,
                                       const Identity& saved, const Identity& current,
                                       const std::string& cure) {
  const auto entry = [&](const Identity& identity) {
    return identity.contains(name) ? disk::quote(identity.at(name)) : "not set";
  };
  throw InputError(fmt::format("{} belongs to another problem: {} is {} there and {} here. {}",
                               disk::quote(path), disk::quote(name), entry(saved), entry(current),
                               cure));
}

}  // namespace

std::int64_t stamp_bytes(const Identity& identity) {
  std::size_t width = 0;
  for (const auto& [name, value] : identity) width = std::max({width, name.size(), value.size()});
  return static_cast<std::int64_t>(2 * width * identity.size());
}

void write_stamp(const hdf5::File& file, const Kind& kind, const Identity& identity) {
  file.set_text_attribute("content", std::string("ltn ") + kind.name);
  file.set_attribute("format_version", kind.version);
  std::vector<std::string> names;
  std::vector<std::string> values;
  for (const auto& [name, value] : identity) {
    names.push_back(name);
    values.push_back(value);
  }
  file.write_texts("/identity/name", names);
  file.write_texts("/identity/value", values);
}

Identity read_stamp(const hdf5::File& file, const std::string& path, const Kind& kind,
                    const std::string& cure) {
  if (!file.has_attribute("content") ||
      file.text_attribute("content") != std::string("ltn ") + kind.name)
    throw InputError(fmt::format("{} is not an ltn {}. {}", disk::quote(path), kind.name, cure));
  const auto version = file.attribute<std::int64_t>("format_version");
  if (version < 1 || version > kind.version)
    throw InputError(
        fmt::format("The {} {} has format version {}, and this ltn reads up to version {}. Use the "
                    "release that wrote it, or a later one.",
                    kind.name, disk::quote(path), version, kind.version));
  const auto names = file.read_texts("/identity/name");
  const auto values = file.read_texts("/identity/value");
  Identity identity;
  for (std::size_t i = 0; i < std::min(names.size(), values.size()); ++i)
    identity[names[i]] = values[i];
  return identity;
}

void require_same_problem(const std::string& path, const Identity& written, const Identity& current,
                          const std::string& cure) {
  const Identity saved = upgraded(written, current);
  if (saved.contains("mesh") && current.contains("mesh") && saved.at("mesh") != current.at("mesh"))
    refuse_other_problem(path, "mesh", saved, current, cure);
  for (const Identity* identity : {&current, &saved}) {
    for (const auto& [name, value] : *identity) {
      if (saved.contains(name) && current.contains(name) && saved.at(name) == current.at(name))
        continue;
      refuse_other_problem(path, name, saved, current, cure);
    }
  }
}

void require_same_nodes(const hdf5::File& file, const std::string& path, const Ordering& ordering,
                        const std::string& cure) {
  for (int s = 0; s < 2; ++s) {
    const auto saved = static_cast<std::int64_t>(file.extent(side_groups[s] + "/u", 2)[1]);
    if (saved != ordering.sides[s].total())
      throw InputError(fmt::format(
          "{} belongs to another problem: it has {} {} nodes, and this run has {}. {}",
          disk::quote(path), saved, side_groups[s].substr(1), ordering.sides[s].total(), cure));
  }
}

void write_blocks(const hdf5::File& file, const Ordering& ordering, hsize_t row,
                  const SideBlocks& blocks) {
  for (int s = 0; s < 2; ++s)
    file.write(side_groups[s] + "/u", slab_of(ordering.sides[s], row), blocks[s].data());
}

SideBlocks read_blocks(const hdf5::File& file, const Ordering& ordering, hsize_t row) {
  SideBlocks blocks;
  for (int s = 0; s < 2; ++s)
    blocks[s] = file.read<double>(side_groups[s] + "/u", slab_of(ordering.sides[s], row));
  return blocks;
}

std::int64_t state_bytes(const Ordering& ordering) {
  return std::int64_t{sizeof(double)} * (ordering.sides[0].total() + ordering.sides[1].total());
}

void replace_file(MPI_Comm comm, const std::string& path,
                  const std::function<void(const std::string&)>& write) {
  std::optional<disk::Draft> draft;
  std::string name;
  petsc::on_root(comm, [&] { name = draft.emplace(path).path(); });
  petsc::broadcast(comm, name);
  write(name);
  petsc::on_root(comm, [&] { draft->commit(); });
}

}  // namespace ltn::io
