#pragma once

#include <hdf5.h>
#include <mpi.h>

#include <cstdint>
#include <functional>
#include <string>
#include <type_traits>
#include <vector>

// HDF5 recovers badly from a failed write, and not at all from a collective call that fails on one
// rank. So rank 0 alone changes a file's structure, in space that it has reserved, and then all
// ranks fill their blocks of the arrays through collective MPI-IO.
namespace ltn::hdf5 {

using Extent = std::vector<hsize_t>;

/// A box in an array.
struct Slab {
  Extent start, count;
};

template <class T>
hid_t type_of() {
  if constexpr (std::is_same_v<T, double>) {
    return H5T_NATIVE_DOUBLE;
  } else if constexpr (std::is_same_v<T, std::uint8_t>) {
    return H5T_NATIVE_UINT8;
  } else if constexpr (std::is_same_v<T, int>) {
    return H5T_NATIVE_INT;
  } else if constexpr (std::is_same_v<T, std::uint64_t>) {
    return H5T_NATIVE_UINT64;
  } else {
    static_assert(std::is_same_v<T, std::int64_t>);
    return H5T_NATIVE_INT64;
  }
}

/// An open file, lent by the functions below. Attributes are those of the root group.
class File {
 public:
  /// `transfer` says how arrays are read and written.
  explicit File(hid_t id, hid_t transfer = H5P_DEFAULT) : id_(id), transfer_(transfer) {}

  /// Allocates an array. With `chunk`, rows can be added to it and removed.
  void define(const std::string& name, hid_t type, const Extent& extent,
              const Extent& chunk = {}) const;
  Extent extent(const std::string& name, std::size_t axes) const;
  void set_rows(const std::string& name, hsize_t rows) const;
  /// Gives a row of `source` a name of its own, as a virtual dataset: no data is copied.
  void define_view(const std::string& name, const std::string& source, std::size_t axes,
                   hsize_t row) const;
  /// The same for a source with three axes, with these of the last one's entries.
  void define_view(const std::string& name, const std::string& source, hsize_t row,
                   const Extent& columns) const;
  bool has(const std::string& name) const;
  /// The names in a group, which need not exist.
  std::vector<std::string> entries(const std::string& group) const;
  /// An array as it is stored, and an attribute of any object.
  std::string bytes_of(const std::string& name) const;
  int number_of(const std::string& object, const std::string& attribute) const;
  /// False if its group has no such entry.
  bool remove(const std::string& name) const;

  template <class T>
  void write(const std::string& name, const Slab& slab, const T* values) const {
    write_slab(name, slab, type_of<T>(), values);
  }
  template <class T>
  std::vector<T> read(const std::string& name, const Slab& slab) const {
    std::vector<T> values(volume(slab.count));
    read_slab(name, slab, type_of<T>(), values.data());
    return values;
  }

  /// Short arrays with one axis, as a whole.
  template <class T>
  void write_list(const std::string& name, const std::vector<T>& values) const {
    define(name, type_of<T>(), {values.size()});
    write(name, {{0}, {values.size()}}, values.data());
  }
  template <class T>
  std::vector<T> read_list(const std::string& name) const {
    return read<T>(name, {{0}, extent(name, 1)});
  }
  void write_texts(const std::string& name, const std::vector<std::string>& texts) const;
  std::vector<std::string> read_texts(const std::string& name) const;

  bool has_attribute(const std::string& name) const;
  template <class T>
  void set_attribute(const std::string& name, T value) const {
    write_attribute(name, type_of<T>(), &value);
  }
  template <class T>
  T attribute(const std::string& name) const {
    T value{};
    read_attribute(name, type_of<T>(), &value);
    return value;
  }
  void set_text_attribute(const std::string& name, const std::string& text) const;
  std::string text_attribute(const std::string& name) const;

 private:
  static std::size_t volume(const Extent& extent);
  void write_slab(const std::string& name, const Slab& slab, hid_t type, const void* values) const;
  void read_slab(const std::string& name, const Slab& slab, hid_t type, void* values) const;
  void write_attribute(const std::string& name, hid_t type, const void* value) const;
  void read_attribute(const std::string& name, hid_t type, void* value) const;

  hid_t id_, transfer_;
};

using Work = std::function<void(const File&)>;

/// On one rank. `bytes` is the size of the data for which `work` makes room.
void update(const std::string& path, std::int64_t bytes, const Work& work);
/// The same on a new file.
void create(const std::string& path, std::int64_t bytes, const Work& work);
/// On one rank. `cure` ends the message if the file cannot be read.
void inspect(const std::string& path, const std::string& cure, const Work& work);

/// Refuses a file whose name is too long for MPI-IO.
void check_name(const std::string& path);

/// Collective. `work` makes the same calls on all ranks, each with its own slabs, which may be
/// empty. One rank reads the file's structure for all.
void write_together(MPI_Comm comm, const std::string& path, const Work& work);
void read_together(MPI_Comm comm, const std::string& path, const std::string& cure,
                   const Work& work);

/// Collective. Rank 0 runs `define` on a new file, as for `update`; then every rank runs `fill`.
void create_together(MPI_Comm comm, const std::string& path, std::int64_t bytes, const Work& define,
                     const Work& fill);

}  // namespace ltn::hdf5
