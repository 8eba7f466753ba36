#include "io/checkpoint.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "files/disk.hpp"
#include "io/arrays.hpp"
#include "io/format.hpp"
#include "text/digest.hpp"
#include "text/text.hpp"

namespace ltn::io {
namespace {

constexpr Kind checkpoint_kind{"checkpoint", 2};
const char* const checkpoint_cure = "Restart from another checkpoint, or run without -restart.";

std::uint64_t states_checksum(const Ordering& ordering, const std::vector<SideBlocks>& states) {
  std::uint64_t sum = 0;
  std::uint64_t before = 0;
  for (const SideBlocks& blocks : states) {
    for (int s = 0; s < 2; ++s) {
      std::uint64_t place = before + ordering.sides[s].first();
      for (const double value : blocks[s])
        sum += checksum_term(place++, std::bit_cast<std::uint64_t>(value));
      before += ordering.sides[s].total();
    }
  }
  return petsc::sum(ordering.comm, sum);
}

std::uint64_t header_checksum(const CheckpointHeader& header) {
  std::uint64_t sum = 0;
  std::uint64_t place = 0;
  const auto word = [&](std::uint64_t value) { sum += checksum_term(place++, value); };
  const auto number = [&](double value) { word(std::bit_cast<std::uint64_t>(value)); };
  const auto text = [&](const std::string& letters) {
    for (const unsigned char letter : letters) word(letter);
    word(0);
  };
  word(header.steps);
  for (const double value : {header.time, header.next_step, header.beta, header.horizon})
    number(value);
  for (const double time : header.times) number(time);
  for (const auto& [name, value] : header.extra) {
    text(name);
    number(value);
  }
  for (const auto* texts : {&header.identity, &header.added}) {
    for (const auto& [name, value] : *texts) {
      text(name);
      text(value);
    }
  }
  return sum;
}

[[noreturn]] void refuse_damaged(const std::string& path, const char* part) {
  throw InputError(fmt::format("The checkpoint {} is damaged: the checksum of its {} is wrong. {}",
                               disk::quote(path), part, checkpoint_cure));
}

std::string added_lines(const CheckpointHeader& header) {
  std::string lines;
  for (const auto& [name, value] : header.added) lines += fmt::format("{}\t{}\n", name, value);
  return lines;
}

void write_header(const hdf5::File& file, const CheckpointHeader& header) {
  write_stamp(file, checkpoint_kind, header.identity);
  file.set_attribute("steps", header.steps);
  file.set_attribute("time", header.time);
  file.set_attribute("next_step", header.next_step);
  file.set_attribute("beta", header.beta);
  file.set_attribute("horizon", header.horizon);
  file.set_attribute("header_checksum", header_checksum(header));
  file.write_list("/time", header.times);
  std::vector<std::string> names;
  std::vector<double> values;
  for (const auto& [name, value] : header.extra) {
    names.push_back(name);
    values.push_back(value);
  }
  file.write_texts("/extra/name", names);
  file.write_list("/extra/value", values);
  if (!header.added.empty()) file.write_texts("/added", {added_lines(header)});
}

CheckpointHeader read_header(const hdf5::File& file, const std::string& path) {
  CheckpointHeader header;
  header.identity = read_stamp(file, path, checkpoint_kind, checkpoint_cure);
  header.steps = file.attribute<std::int64_t>("steps");
  header.time = file.attribute<double>("time");
  header.next_step = file.attribute<double>("next_step");
  header.beta = file.attribute<double>("beta");
  header.horizon = file.attribute<double>("horizon");
  header.times = file.read_list<double>("/time");
  const auto names = file.read_texts("/extra/name");
  const auto values = file.read_list<double>("/extra/value");
  for (std::size_t i = 0; i < std::min(names.size(), values.size()); ++i)
    header.extra[names[i]] = values[i];
  for (const std::string& lines :
       file.has("/added") ? file.read_texts("/added") : std::vector<std::string>{})
    for (const std::string_view line : split(lines, '\n'))
      if (const std::size_t tab = line.find('\t'); tab != std::string_view::npos)
        header.added.emplace(line.substr(0, tab), line.substr(tab + 1));
  if (file.attribute<std::uint64_t>("header_checksum") != header_checksum(header))
    refuse_damaged(path, "header");
  for (const std::string& group : side_groups)
    if (file.extent(group + "/u", 2)[0] != header.times.size()) refuse_damaged(path, "states");
  return header;
}

/// Format version 1 has no arrays. It lists the faces that a program has opened among its other
/// numbers, as "crack face ID".
ArrayBlock opened_faces(MPI_Comm comm, const CheckpointHeader& header) {
  constexpr std::string_view prefix = "crack face ";
  std::map<model::Array::Id, double> times;
  for (const auto& [name, time] : header.extra)
    if (name.starts_with(prefix) && petsc::rank(comm) == 0)
      times[{std::stoll(name.substr(prefix.size())), 0}] = time;
  ArrayBlock block{"crack_opens", 0, 0, {}};
  for (const auto& [id, time] : times) {
    block.rows.ids.push_back(id);
    block.rows.values.push_back(time);
  }
  return block;
}

template <class Value>
void broadcast_map(MPI_Comm comm, std::map<std::string, Value>& map) {
  std::vector<std::string> names;
  names.reserve(map.size());
  for (const auto& [name, value] : map) names.push_back(name);
  petsc::broadcast(comm, names);
  for (const std::string& name : names) petsc::broadcast(comm, map[name]);
}

}  // namespace

void write_checkpoint(const std::string& path, const Ordering& ordering,
                      const CheckpointHeader& header, std::span<const Vec> states,
                      const model::Arrays& arrays) {
  if (states.empty() || states.size() > max_checkpoint_states ||
      states.size() != header.times.size())
    throw std::logic_error("A checkpoint takes 1 to 7 states, each with its time.");
  std::vector<SideBlocks> blocks;
  for (Vec state : states) blocks.push_back(ordering.to_blocks(state));
  std::uint64_t checksum = states_checksum(ordering, blocks);
  std::int64_t bytes = stamp_bytes(header.identity) + std::ssize(added_lines(header)) +
                       state_bytes(ordering) * std::ssize(states);
  std::vector<ArrayBlock> sorted;
  for (const auto& [name, array] : arrays) {
    sorted.push_back(sorted_block(ordering.comm, name, *array));
    checksum += petsc::sum(ordering.comm, sorted.back().checksum());
    bytes += sorted.back().bytes();
  }

  const auto define = [&](const hdf5::File& file) {
    write_header(file, header);
    file.set_attribute("checksum", checksum);
    for (int s = 0; s < 2; ++s)
      file.define(side_groups[s] + "/u", hdf5::type_of<double>(),
                  {states.size(), static_cast<hsize_t>(ordering.sides[s].total())});
    for (const ArrayBlock& block : sorted) define_array(file, block);
  };
  const auto fill = [&](const hdf5::File& file) {
    for (std::size_t row = 0; row < blocks.size(); ++row)
      write_blocks(file, ordering, row, blocks[row]);
    for (const ArrayBlock& block : sorted) write_array(file, block);
  };
  replace_file(ordering.comm, path, [&](const std::string& draft) {
    hdf5::create_together(ordering.comm, draft, bytes, define, fill);
  });
}

void require_same_problem(const std::string& path, const CheckpointHeader& header,
                          const Identity& identity) {
  require_same_problem(path, header.identity, identity,
                       "Give the options of the run that wrote this checkpoint.");
}

CheckpointHeader read_checkpoint_header(MPI_Comm comm, const std::string& path) {
  CheckpointHeader header;
  petsc::on_root(comm, [&] {
    hdf5::inspect(path, checkpoint_cure,
                  [&](const hdf5::File& file) { header = read_header(file, path); });
  });
  petsc::broadcast(comm, header.steps);
  for (double* value : {&header.time, &header.next_step, &header.beta, &header.horizon})
    petsc::broadcast(comm, *value);
  petsc::broadcast(comm, header.times);
  broadcast_map(comm, header.extra);
  broadcast_map(comm, header.identity);
  broadcast_map(comm, header.added);
  return header;
}

std::vector<petsc::Vector> read_checkpoint_states(const std::string& path, const Ordering& ordering,
                                                  const CheckpointHeader& header,
                                                  model::Arrays& arrays) {
  std::vector<SideBlocks> blocks(header.times.size());
  std::vector<ArrayBlock> sorted;
  bool is_first_format = false;
  std::uint64_t checksum = 0;
  hdf5::read_together(ordering.comm, path, checkpoint_cure, [&](const hdf5::File& file) {
    if (file.attribute<std::uint64_t>("header_checksum") != header_checksum(header))
      throw InputError(fmt::format(
          "The checkpoint {} changed while this run started. Stop the run that writes it first.",
          disk::quote(path)));
    checksum = file.attribute<std::uint64_t>("checksum");
    require_same_nodes(file, path, ordering, checkpoint_cure);
    for (std::size_t row = 0; row < blocks.size(); ++row)
      blocks[row] = read_blocks(file, ordering, row);
    is_first_format = file.attribute<std::int64_t>("format_version") == 1;
    for (const auto& [name, array] : arrays)
      if (!is_first_format) sorted.push_back(read_array(ordering.comm, file, name));
  });
  for (const ArrayBlock& block : sorted) checksum -= petsc::sum(ordering.comm, block.checksum());
  if (checksum != states_checksum(ordering, blocks)) refuse_damaged(path, "states");
  if (is_first_format) sorted.push_back(opened_faces(ordering.comm, header));
  for (const ArrayBlock& block : sorted) {
    if (!arrays.contains(block.name)) continue;
    auto array = std::make_shared<model::Array>(*arrays.at(block.name));
    fill_from(ordering.comm, block, *array);
    arrays[block.name] = std::move(array);
  }
  std::vector<petsc::Vector> states;
  states.reserve(blocks.size());
  for (const SideBlocks& state : blocks) states.push_back(ordering.from_blocks(state));
  return states;
}

}  // namespace ltn::io
