// Shows the snapshot that the time slider points at, in the plant's schematic and in the profiles.
//
// A snapshot is the plant at one time, and a profile is one variable along the stages. The element
// #snapshots holds all snapshots as JSON, in display units, with null for a missing value:
//   times[snapshot]                   the time, as text
//   values[name][snapshot]            a plant-wide variable, whose unit is units[name]
//   profiles[name][snapshot][stage]   a stage variable
//   scale                             the temperatures at the two ends of the colour ramp
//   deepest                           the highest brine level of the run
"use strict";

plotsDrawn.then((plots) => {
  const run = JSON.parse(document.getElementById("snapshots").textContent);
  const slider = document.getElementById("moment");

  // Red, green and blue, from cold to hot. All are light enough for dark text.
  const COLOUR_RAMP = [
    [98, 160, 214],
    [178, 216, 232],
    [253, 240, 180],
    [251, 176, 104],
    [236, 104, 80],
  ];

  function cssColour(channels) {
    return `rgb(${channels.map(Math.round).join(",")})`;
  }

  /** Return a temperature's CSS colour, interpolated between two neighbours on the ramp. */
  function colourOf(temperature) {
    if (temperature === null) return "none";
    const [coldest, hottest] = run.scale;
    const share = Math.max(0, (temperature - coldest) / (hottest - coldest));
    const position = share * (COLOUR_RAMP.length - 1);
    const index = Math.min(Math.floor(position), COLOUR_RAMP.length - 2);
    const weight = position - index;
    const colder = COLOUR_RAMP[index];
    const hotter = COLOUR_RAMP[index + 1];
    return cssColour(colder.map((value, channel) => value + weight * (hotter[channel] - value)));
  }

  /** Return a variable such as `TBT` or `stage[3].pressure` at the slider's time, or null. */
  function currentValue(name) {
    const stageMatch = name.match(/^stage\[(\d+)\]\.(.+)$/);
    if (stageMatch) {
      const [, stage, profile] = stageMatch;
      return run.profiles[profile][slider.value][stage - 1] ?? null;
    }
    return run.values[name]?.[slider.value] ?? null;
  }

  /** Format a variable at the slider's time to one decimal, or as "?" if it is missing. */
  function currentText(name) {
    return currentValue(name)?.toFixed(1) ?? "?";
  }

  /**
   * Update one element of the schematic. Each of these attributes names a variable to show:
   * data-value as text with its unit, data-bare as a short number, data-depth as the height of a
   * pool, and data-fill as a colour with a tooltip.
   */
  function updateElement(element) {
    const { value, bare, depth, fill } = element.dataset;
    if (value) {
      element.textContent = `${currentText(value)} ${run.units[value] ?? ""}`;
    }
    if (bare) {
      element.textContent = currentValue(bare)?.toPrecision(3) ?? "?"; // all that fits in a stage
    }
    if (depth) {
      element.style.transform = `scaleY(${Math.max(currentValue(depth), 0) / run.deepest})`;
    }
    if (fill) {
      element.style.fill = colourOf(currentValue(fill));
      const tooltip = element.firstChild;
      tooltip.textContent = `${fill}: ${currentText(fill)} ${run.units.TBT}`;
    }
  }

  /** Redraw those traces of a plot that follow the slider. Their `meta` names their profile. */
  function updateProfiles(plot) {
    const traces = plot.data.filter((trace) => trace.meta?.profile);
    if (traces.length === 0) return;
    const y = traces.map((trace) => run.profiles[trace.meta.profile][slider.value]);
    const indices = traces.map((trace) => plot.data.indexOf(trace));
    Plotly.restyle(plot, { y }, indices);
  }

  /** Bring the clock, the schematic and the profiles to the slider's time. */
  function showSnapshot() {
    document.getElementById("clock").textContent = run.times[slider.value];
    document.querySelectorAll("#plant *").forEach(updateElement);
    plots.forEach(updateProfiles);
  }

  const gradient = `linear-gradient(90deg, ${COLOUR_RAMP.map(cssColour).join(",")})`;
  document.getElementById("ramp").style.background = gradient;
  slider.addEventListener("input", showSnapshot);
  showSnapshot();
});
