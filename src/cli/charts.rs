//! The report's charts, as SVG. No text from the model reaches them.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::answer::Bracket;
use super::phrases::{rounded, stages_by_time};
use crate::Statistics;

type Drawn<T> = Result<T, Box<dyn Error>>;

const WIDTH: u32 = 880;
/// Told apart with any kind of colour vision.
pub const COLORS: [RGBColor; 3] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
];
const GRID: RGBColor = RGBColor(228, 228, 228);
const INK: RGBColor = RGBColor(70, 70, 70);

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Logarithmic,
}

fn font() -> TextStyle<'static> {
    ("sans-serif", 16).into_font().color(&INK)
}

fn svg(
    height: u32,
    draw: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Drawn<()>,
) -> Drawn<String> {
    let mut text = String::new();
    {
        let area = SVGBackend::with_string(&mut text, (WIDTH, height)).into_drawing_area();
        draw(&area)?;
        area.present()?;
    }
    Ok(text)
}

/// What the horizontal axis counts.
pub struct Course {
    pub unit: &'static str,
    /// The count at each value of a series.
    pub counts: Vec<usize>,
    /// The first iteration with the splitting preconditioner, which is marked.
    pub switch: Option<usize>,
}

impl Course {
    pub fn of_iterations(work: &Statistics) -> Self {
        Self {
            unit: "iteration",
            counts: work.history.iter().map(|it| it.number).collect(),
            switch: work.switch_iteration,
        }
    }

    pub fn of_steps(work: &Statistics) -> Self {
        Self {
            unit: "step",
            counts: work.checkpoints.iter().map(|it| it.steps).collect(),
            switch: None,
        }
    }
}

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

struct Axis<'a> {
    range: Range<f64>,
    labels: usize,
    label: &'a dyn Fn(&f64) -> String,
}

/// An empty chart with its axes and its grid.
fn frame<'a, 'b>(
    area: &'a DrawingArea<SVGBackend<'b>, Shift>,
    unit: &str,
    x: Axis<'_>,
    y: Axis<'_>,
) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .margin_right(24)
        .x_label_area_size(42)
        .y_label_area_size(96)
        .build_cartesian_2d(x.range, y.range)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(INK)
        .label_style(font())
        .x_desc(unit)
        .x_labels(x.labels)
        .y_labels(y.labels)
        .x_label_formatter(x.label)
        .y_label_formatter(y.label)
        .draw()?;
    Ok(chart)
}

/// A line for each series, which has a value for each count of the course.
pub fn along(course: &Course, series: &[Vec<f64>], scale: Scale) -> Drawn<String> {
    // Zero has no logarithm, and is drawn at the level of rounding error.
    let height = |value: f64| match scale {
        Scale::Linear => value,
        Scale::Logarithmic => value.clamp(1e-16, f64::INFINITY).log10(),
    };
    let points = |values: &Vec<f64>| -> Vec<(f64, f64)> {
        let all = (course.counts.iter().zip(values))
            .map(|(&count, &value)| (count as f64, height(value)));
        all.filter(|point| point.1.is_finite()).collect()
    };
    let lines: Vec<_> = series.iter().map(points).collect();
    let heights = || lines.iter().flatten().map(|point| point.1);
    let (bottom, top) = match scale {
        Scale::Linear => (0.0, heights().fold(5.0, f64::max) * 1.1),
        Scale::Logarithmic => (
            heights().fold(-8.0, f64::min).floor(),
            heights().fold(0.0, f64::max).ceil(),
        ),
    };
    let last = course.counts.iter().copied().fold(1, usize::max);
    svg(280, |area| {
        let whole = |value: f64, label: String| {
            if (value - value.round()).abs() < 1e-6 {
                label
            } else {
                String::new()
            }
        };
        let x = Axis {
            range: 0.5..last as f64 + 0.5,
            labels: last.clamp(2, 12),
            label: &|&x| whole(x, format!("{x:.0}")),
        };
        let y = Axis {
            range: bottom..top,
            labels: 8,
            label: &|&y| match scale {
                Scale::Linear => whole(y, format!("{y:.0}")),
                Scale::Logarithmic => whole(y, format!("1e{}", y.round() as i32)),
            },
        };
        let mut chart = frame(area, course.unit, x, y)?;
        if let Some(switch) = course.switch.filter(|&switch| switch > 1) {
            let x = switch as f64 - 0.5;
            chart.draw_series(DashedLineSeries::new(
                [(x, bottom), (x, top)],
                6,
                4,
                INK.into(),
            ))?;
            let (side, shift) = if 2 * switch > last {
                (HPos::Right, -6)
            } else {
                (HPos::Left, 6)
            };
            let style = font().pos(Pos::new(side, VPos::Top));
            let label = Text::new("switch to splitting", (shift, 2), style);
            chart.draw_series([EmptyElement::at((x, top)) + label])?;
        }
        for (line, color) in lines.iter().zip(COLORS) {
            chart.draw_series(
                LineSeries::new(line.iter().copied(), color.filled().stroke_width(2)).point_size(2),
            )?;
        }
        Ok(())
    })
}

/// A QAP's bound and the cost of its best assignment, from when each was first known to the `end`.
pub fn brackets(brackets: &[Bracket], end: f64) -> Drawn<String> {
    let stairs = |figure: fn(&Bracket) -> Option<f64>| {
        let mut corners: Vec<(f64, f64)> = Vec::new();
        for bracket in brackets {
            // Far larger values would overflow the axis.
            if let Some(value) = figure(bracket).filter(|value| value.abs() < 1e300) {
                corners.extend(corners.last().map(|last| (bracket.seconds, last.1)));
                corners.push((bracket.seconds, value));
            }
        }
        corners.extend(corners.last().map(|last| (end, last.1)));
        corners
    };
    let lines = [stairs(|it| it.bound), stairs(|it| Some(it.cost))];
    let heights = || lines.iter().flatten().map(|corner| corner.1);
    let [bottom, top] = [f64::min, f64::max].map(|pick| heights().reduce(pick).unwrap_or(0.0));
    let room = match (0.08 * (top - bottom)).max(1e-3 * top.abs()) {
        ..1e-290 => 1.0,
        room => room,
    };
    svg(280, |area| {
        let axis = |range| Axis {
            range,
            labels: 8,
            label: &|&value| rounded(value),
        };
        let (x, y) = (axis(0.0..end.max(1e-6)), axis(bottom - room..top + room));
        let mut chart = frame(area, "seconds", x, y)?;
        for (line, color) in lines.iter().zip(COLORS) {
            chart.draw_series(LineSeries::new(line.iter().copied(), color.stroke_width(2)))?;
        }
        Ok(())
    })
}

/// A bar for each stage.
pub fn time_by_stage(work: &Statistics) -> Drawn<String> {
    const ROW: i32 = 26;
    const LEFT: i32 = 220;
    let stages = stages_by_time(work);
    let longest = stages.first().map_or(0.0, |stage| stage.1).max(1e-9);
    svg((ROW as u32) * stages.len() as u32 + 4, |area| {
        for (row, (stage, seconds, percent)) in (0..).zip(&stages) {
            let middle = row * ROW + ROW / 2;
            let right = LEFT + 1 + (seconds / longest * 500.0) as i32;
            let anchored = |side| font().pos(Pos::new(side, VPos::Center));
            area.draw_text(
                &stage.to_string(),
                &anchored(HPos::Right),
                (LEFT - 10, middle),
            )?;
            area.draw(&Rectangle::new(
                [(LEFT, middle - 9), (right, middle + 9)],
                COLORS[0].filled(),
            ))?;
            let figures = format!("{seconds:.3} s ({percent:.1}%)");
            area.draw_text(&figures, &anchored(HPos::Left), (right + 8, middle))?;
        }
        Ok(())
    })
}
