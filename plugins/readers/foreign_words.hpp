#pragma once

#include <span>

#include "common/json/setting.hpp"

namespace mlqmc {

using KeyList = std::vector<std::string>;

/// The keys of the objects at `path`, below "problem". A "*" there stands for any name.
struct ObjectKeys {
  KeyList path;
  KeyList required;
  KeyList optional;
};

/// The objects of the "field" in the object at `parent`.
std::vector<ObjectKeys> field_objects(const KeyList& parent);

/// Refuses an unknown key anywhere in the problem, and then a missing one. It opens no file, so a slip is
/// reported before any meshing. It knows other tools' words for the keys, and keys in the wrong place.
void check_keys(const Setting& problem, std::span<const ObjectKeys> objects);

}  // namespace mlqmc
