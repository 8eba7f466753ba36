#include <algorithm>

#include "files/hdf5.hpp"
#include "files/hdf5_handle.hpp"

namespace ltn::hdf5 {
namespace {

Handle open_array(hid_t file, const std::string& name) {
  return Handle(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
}

void create_array(hid_t file, const std::string& name, hid_t type, hid_t space, hid_t storage) {
  const Handle links(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_create_intermediate_group(links, 1));
  Handle(H5Dcreate2(file, name.c_str(), type, space, links, storage, H5P_DEFAULT)).close();
}

Handle space_of(const Extent& extent, const hsize_t* limit = nullptr) {
  return Handle(H5Screate_simple(static_cast<int>(extent.size()), extent.data(), limit));
}

Extent extent_of(hid_t array) {
  const Handle space(H5Dget_space(array));
  Extent extent(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, extent.data(), nullptr));
  return extent;
}

Handle select(hid_t array, const Slab& slab) {
  Handle space(H5Dget_space(array));
  if (H5Sget_simple_extent_ndims(space) != static_cast<int>(slab.start.size()))
    throw Failure("an array has the wrong shape");
  check(std::ranges::count(slab.count, 0) > 0
            ? H5Sselect_none(space)
            : H5Sselect_hyperslab(space, H5S_SELECT_SET, slab.start.data(), nullptr,
                                  slab.count.data(), nullptr));
  return space;
}

/// Of a fixed length, since parallel HDF5 has no other strings.
Handle text_type(std::size_t width) {
  Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, width));
  check(H5Tset_strpad(type, H5T_STR_NULLPAD));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

std::string unpadded(const std::string& text) { return text.substr(0, text.find('\0')); }

}  // namespace

std::size_t File::volume(const Extent& extent) {
  std::size_t count = 1;
  for (const hsize_t length : extent) count *= length;
  return count;
}

void File::define(const std::string& name, hid_t type, const Extent& extent,
                  const Extent& chunk) const {
  const Handle storage(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_alloc_time(storage, H5D_ALLOC_TIME_EARLY));
  check(H5Pset_fill_time(storage, H5D_FILL_TIME_NEVER));
  Extent limit = extent;
  if (!chunk.empty()) {
    check(H5Pset_chunk(storage, static_cast<int>(chunk.size()), chunk.data()));
    limit[0] = H5S_UNLIMITED;
  }
  create_array(id_, name, type, space_of(extent, limit.data()), storage);
}

Extent File::extent(const std::string& name, std::size_t axes) const {
  Extent extent = extent_of(open_array(id_, name));
  if (extent.size() != axes) throw Failure(name + " has the wrong shape");
  return extent;
}

void File::set_rows(const std::string& name, hsize_t rows) const {
  Handle array = open_array(id_, name);
  Extent extent = extent_of(array);
  if (extent.empty()) throw Failure(name + " has the wrong shape");
  extent[0] = rows;
  check(H5Dset_extent(array, extent.data()));
  array.close();
}

void File::define_view(const std::string& name, const std::string& source, hsize_t row,
                       const Extent& columns) const {
  const hsize_t length = extent(source, 3)[1];
  const Handle array = open_array(id_, source);
  const Handle storage(H5Pcreate(H5P_DATASET_CREATE));
  for (hsize_t k = 0; k < columns.size(); ++k) {
    const Handle part = space_of({length, columns.size()});
    const std::array<hsize_t, 4> box{0, k, length, 1};
    check(H5Sselect_hyperslab(part, H5S_SELECT_SET, box.data(), nullptr, &box[2], nullptr));
    check(H5Pset_virtual(storage, part, ".", source.c_str(),
                         select(array, {{row, 0, columns[k]}, {1, length, 1}})));
  }
  create_array(id_, name, Handle(H5Dget_type(array)), space_of({length, columns.size()}), storage);
}

void File::define_view(const std::string& name, const std::string& source, std::size_t axes,
                       hsize_t row) const {
  Slab slab{Extent(axes, 0), extent(source, axes)};
  slab.start[0] = row;
  slab.count[0] = 1;
  const Handle array = open_array(id_, source);
  const Handle space = space_of({slab.count.begin() + 1, slab.count.end()});
  const Handle storage(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_virtual(storage, space, ".", source.c_str(), select(array, slab)));
  create_array(id_, name, Handle(H5Dget_type(array)), space, storage);
}

bool File::has(const std::string& name) const {
  return H5Lexists(id_, name.c_str(), H5P_DEFAULT) > 0;
}

std::vector<std::string> File::entries(const std::string& group) const {
  std::vector<std::string> names;
  const auto add = [](hid_t, const char* name, const H5L_info_t*, void* list) {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  if (has(group))
    check(H5Literate_by_name(id_, group.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names,
                             H5P_DEFAULT));
  return names;
}

std::string File::bytes_of(const std::string& name) const {
  const Handle array = open_array(id_, name);
  const Handle type(H5Dget_type(array));
  std::string bytes(volume(extent_of(array)) * H5Tget_size(type), '\0');
  check(H5Dread(array, type, H5S_ALL, H5S_ALL, transfer_, bytes.data()));
  return bytes;
}

int File::number_of(const std::string& object, const std::string& attribute) const {
  return File(Handle(H5Oopen(id_, object.c_str(), H5P_DEFAULT))).attribute<int>(attribute);
}

bool File::remove(const std::string& name) const {
  if (!has(name)) return false;
  check(H5Ldelete(id_, name.c_str(), H5P_DEFAULT));
  return true;
}

void File::write_slab(const std::string& name, const Slab& slab, hid_t type,
                      const void* values) const {
  Handle array = open_array(id_, name);
  if (volume(extent_of(array)) == 0) return;
  check(H5Dwrite(array, type, space_of(slab.count), select(array, slab), transfer_,
                 values != nullptr ? values : this));  // no null, even for nothing
  array.close();
}

void File::read_slab(const std::string& name, const Slab& slab, hid_t type, void* values) const {
  const Handle array = open_array(id_, name);
  if (volume(slab.count) + volume(extent_of(array)) == 0) return;
  check(H5Dread(array, type, space_of(slab.count), select(array, slab), transfer_,
                values != nullptr ? values : &type));
}

void File::write_texts(const std::string& name, const std::vector<std::string>& texts) const {
  std::size_t width = 1;
  for (const std::string& text : texts) width = std::max(width, text.size());
  std::string padded;
  for (const std::string& text : texts) padded.append(text).append(width - text.size(), '\0');
  const Handle type = text_type(width);
  define(name, type, {texts.size()});
  write_slab(name, {{0}, {texts.size()}}, type, padded.data());
}

std::vector<std::string> File::read_texts(const std::string& name) const {
  const std::size_t count = extent(name, 1)[0];
  const std::size_t width = H5Tget_size(Handle(H5Dget_type(open_array(id_, name))));
  std::string padded(count * width, '\0');
  read_slab(name, {{0}, {count}}, text_type(width), padded.data());
  std::vector<std::string> texts(count);
  for (std::size_t i = 0; i < count; ++i) texts[i] = unpadded(padded.substr(i * width, width));
  return texts;
}

bool File::has_attribute(const std::string& name) const {
  return check(H5Aexists(id_, name.c_str())) > 0;
}

void File::write_attribute(const std::string& name, hid_t type, const void* value) const {
  const Handle scalar(H5Screate(H5S_SCALAR));
  const Handle attribute(
      has_attribute(name) ? H5Aopen(id_, name.c_str(), H5P_DEFAULT)
                          : H5Acreate2(id_, name.c_str(), type, scalar, H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, type, value));
}

void File::read_attribute(const std::string& name, hid_t type, void* value) const {
  const Handle attribute(H5Aopen(id_, name.c_str(), H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1)
    throw Failure(name + " is not a single value");
  check(H5Aread(attribute, type, value));
}

void File::set_text_attribute(const std::string& name, const std::string& text) const {
  write_attribute(name, text_type(text.size()), text.data());
}

std::string File::text_attribute(const std::string& name) const {
  const Handle attribute(H5Aopen(id_, name.c_str(), H5P_DEFAULT));
  std::string text(H5Tget_size(Handle(H5Aget_type(attribute))), '\0');
  read_attribute(name, text_type(text.size()), text.data());
  return unpadded(text);
}

}  // namespace ltn::hdf5
