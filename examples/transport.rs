//! Builds a small transport problem, solves it, and prints the plan and the price of each demand.
//!
//! Run it with `cargo run --release --example transport`.

use splitlp::{ModelBuilder, Sense, Settings, Status};

const INF: f64 = f64::INFINITY;
const MILLS: [(&str, f64); 2] = [("north", 70.0), ("south", 60.0)];
const SHOPS: [(&str, f64); 3] = [("harbour", 30.0), ("market", 50.0), ("station", 40.0)];
const COST: [[f64; 3]; 2] = [[4.0, 6.0, 9.0], [7.0, 8.0, 5.0]];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = ModelBuilder::new(Sense::Minimize);
    let mut into_shop = SHOPS.map(|_| Vec::new());
    for ((mill, supply), costs) in MILLS.into_iter().zip(COST) {
        let mut out_of_mill = Vec::new();
        for (at, (shop, _)) in SHOPS.into_iter().enumerate() {
            let route = builder.add_column(&format!("{mill} to {shop}"), costs[at], 0.0, INF)?;
            out_of_mill.push((route, 1.0));
            into_shop[at].push((route, 1.0));
        }
        builder.add_row(mill, -INF, supply, out_of_mill)?;
    }
    for ((shop, demand), routes) in SHOPS.into_iter().zip(into_shop) {
        builder.add_row(shop, demand, INF, routes)?;
    }
    let model = builder.build()?;

    let solution = splitlp::solve(&model, &Settings::default())?;
    if solution.status != Status::Optimal {
        return Err(format!("the solve ended {}", solution.status).into());
    }
    for (column, value) in solution.values.iter().enumerate() {
        println!("{:18} {value:5.1}", model.column_name(column));
    }
    for row in MILLS.len()..model.rows() {
        println!(
            "one more sack at the {} costs {:.2}",
            model.row_name(row),
            solution.duals[row]
        );
    }
    Ok(())
}
