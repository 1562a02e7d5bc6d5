//! The report's charts, as SVG. No text from the model reaches them.

use std::error::Error;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::summary::stages_by_time;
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

/// A line for each series, which has a value for each iteration. The switch is marked.
pub fn by_iteration(work: &Statistics, series: &[Vec<f64>], scale: Scale) -> Drawn<String> {
    // Zero has no logarithm, and is drawn at the level of rounding error.
    let height = |value: f64| match scale {
        Scale::Linear => value,
        Scale::Logarithmic => value.clamp(1e-16, f64::INFINITY).log10(),
    };
    let points = |values: &Vec<f64>| -> Vec<(f64, f64)> {
        let all = work
            .history
            .iter()
            .zip(values)
            .map(|(it, &value)| (it.number as f64, height(value)));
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
    let last = work.history.last().map_or(1, |it| it.number);
    svg(280, |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(72)
            .build_cartesian_2d(0.5..last as f64 + 0.5, bottom..top)?;
        let whole = |value: f64, label: String| {
            if (value - value.round()).abs() < 1e-6 {
                label
            } else {
                String::new()
            }
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .axis_style(INK)
            .label_style(font())
            .x_desc("iteration")
            .x_labels(last.clamp(2, 15))
            .y_labels(8)
            .x_label_formatter(&|&x| whole(x, format!("{x:.0}")))
            .y_label_formatter(&|&y| match scale {
                Scale::Linear => whole(y, format!("{y:.0}")),
                Scale::Logarithmic => whole(y, format!("1e{}", y.round() as i32)),
            })
            .draw()?;
        if let Some(switch) = work.switch_iteration.filter(|&switch| switch > 1) {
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
