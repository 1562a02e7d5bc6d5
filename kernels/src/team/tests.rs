use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::SeqCst;

use super::*;

/// A team with a real thread for each planned one, however few cores there are.
fn crowded(threads: usize) -> Team {
    let team = Team::new(threads);
    team.crew.pool.get_or_init(|| Pool::new(threads));
    team
}

fn teams() -> [Team; 5] {
    [
        Team::new(1),
        Team::new(16),
        crowded(2),
        crowded(5),
        Team::rehearsing(3),
    ]
}

#[test]
fn every_part_runs_once_also_when_nested() {
    for team in teams() {
        let mut counts = vec![0; 103];
        for _ in 0..200 {
            team.for_each_chunk(&mut counts, 10, |_, chunk| {
                team.for_each(chunk, |_, count| *count += 1);
            });
        }
        assert_eq!(counts, vec![200; 103]);
        assert_eq!(team.join(|| 1, || "two"), (1, "two"));
        assert_eq!(team.map(7, |part| part * part), [0, 1, 4, 9, 16, 25, 36]);
        let thirds = team.finer().list(99, 4, |k| (k % 3 == 0).then_some(k));
        assert_eq!(thirds, Vec::from_iter((0..99).step_by(3)));
        assert_eq!(team.collect(99, 4, |k| k), Vec::from_iter(0..99));
    }
}

#[test]
fn jobs_get_their_shares_and_results_follow_from_those_alone() {
    let sum = |team: &Team| {
        let terms = |range: Range<usize>| range.map(|k| 1.0 / (k + 1) as f64).sum::<f64>();
        (team.threads(), team.reduce(9_999, 10, terms, |a, b| a + b))
    };
    for team in teams() {
        let (shares, mut found) = ([3, 1, 2], [(0, 0.0); 3]);
        team.side_by_side(&mut found, &shares, |_, found, team| *found = sum(team));
        assert_eq!(found, shares.map(|threads| sum(&Team::new(threads))));
    }
}

/// The two nested parts wait for each other, so they end only if they run on two threads.
#[test]
fn a_thread_whose_job_is_done_helps_with_the_steps_of_another() {
    let team = crowded(2);
    let (has_started, arrived) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let await_count = |counter: &AtomicUsize, count: usize| {
        while counter.load(SeqCst) < count {
            std::thread::yield_now();
        }
    };
    let long_job = || {
        has_started.store(1, SeqCst);
        team.run(2, |_| {
            arrived.fetch_add(1, SeqCst);
            await_count(&arrived, 2);
        });
    };
    team.join(|| await_count(&has_started, 1), long_job);
    assert_eq!(arrived.into_inner(), 2);
}

#[test]
fn a_panic_reaches_the_caller_and_the_team_survives() {
    let team = crowded(2);
    let failing = AssertUnwindSafe(|| team.run(8, |part| assert_ne!(part, 7)));
    assert!(catch_unwind(failing).is_err());
    assert_eq!(team.join(|| 1, || 2), (1, 2));
}

#[test]
fn a_pipeline_keeps_its_order_and_stops_with_any_task() {
    for team in teams() {
        let (mut milestones, mut scratch) = (Milestones::new(50), [(); 3]);
        for failing in [20, 50] {
            let done = AtomicUsize::new(0);
            let outcome = team.pipeline(50, &mut milestones, &mut scratch, |task, (), relay| {
                if task > 0 {
                    relay.wait(task - 1, 1)?;
                }
                assert_eq!(done.load(SeqCst), task);
                (task != failing).then(|| done.store(task + 1, SeqCst))?;
                relay.raise(task);
                Some(())
            });
            assert_eq!(
                (outcome.is_some(), done.into_inner()),
                (failing == 50, failing)
            );
        }
    }
}

#[test]
fn a_rehearsal_counts_the_barriers_on_the_longest_path() {
    let (team, before) = (Team::rehearsing(4), Reading::now());
    team.run(1, |_| ());
    team.run(4, |part| (0..part).for_each(|_| team.run(2, |_| ())));
    assert_eq!((Reading::now() - before).barriers, 4.0);
}

#[test]
fn the_first_of_two_jobs_beside_each_other_stays_on_the_callers_thread() {
    let here = || std::thread::current().id();
    for team in [Team::new(1), Team::new(3), Team::rehearsing(2)] {
        for round in 0..200 {
            assert_eq!(team.beside(here, || round), (here(), round));
        }
    }
}
