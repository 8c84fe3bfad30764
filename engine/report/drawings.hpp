// A problem's SVG files in the report. A file's name is its caption, as in "NAME: WORDS.svg". The WORDS of
// the site begin with "one sample", and those of a map's error with "error".
//
// A problem knows no labels. So its SVG may have these processing instructions, and its WORDS the first:
//
//   <?unit NAME?>   a space and that name's unit, if it has one; without a name, the drawing's own
//   <?axis NAME?>   its label and its unit
#pragma once

#include "engine/results/labels.hpp"
#include "mlqmc/problem.hpp"

namespace mlqmc::engine::report {

/// HTML figures.
struct DrawnFigures {
  std::string site;
  std::string maps;
  std::string errors;
};

/// A drawing that several scenarios share is shown once.
DrawnFigures embed_drawings(std::span<const File> drawings, const Labels& labels);

}  // namespace mlqmc::engine::report
