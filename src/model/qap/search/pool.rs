//! Good assignments that differ from each other, and new starts that are made from them.

use fastrand::Rng;

/// How the pool keeps good assignments, and makes starting points from them.
struct Breeding {
    /// The members of a full pool. A search is short, so few are better than many.
    members: usize,
    /// A pool is spent after this many offers with no new best.
    patience: usize,
    /// Two assignments are much alike if they differ in at most this share of the facilities.
    alike_share: f64,
    /// The share of the facilities that a mix places at random, even where both parents agree.
    scattered_share: f64,
    /// A shake moves up to this share of the facilities.
    most_shaken_share: f64,
}

const BREEDING: Breeding = Breeding {
    members: 6,
    patience: 72,
    alike_share: 0.25,
    scattered_share: 0.15,
    most_shaken_share: 0.5,
};

/// An assignment and its cost.
#[derive(Clone, Debug)]
pub(super) struct Member {
    pub locations: Vec<usize>,
    pub cost: f64,
}

#[derive(Default)]
pub(super) struct Pool {
    members: Vec<Member>,
    /// Offers since the last that beat every member.
    idle: usize,
}

impl Pool {
    pub fn is_full(&self) -> bool {
        self.members.len() >= BREEDING.members
    }

    /// Whether mixing has long brought nothing better.
    pub fn is_spent(&self) -> bool {
        self.idle >= BREEDING.patience
    }

    /// A newcomer competes with the nearest member if that is much like it, and otherwise with the worst.
    /// So one valley cannot fill the pool.
    pub fn offer(&mut self, new: Member) {
        let is_record = self.members.iter().all(|member| new.cost < member.cost);
        self.idle = if is_record { 0 } else { self.idle + 1 };
        let distance = |member: &Member| {
            let both = member.locations.iter().zip(&new.locations);
            both.filter(|(a, b)| a != b).count()
        };
        let near = (BREEDING.alike_share * new.locations.len() as f64) as usize;
        let is_full = self.is_full();
        let nearest = (0..self.members.len())
            .map(|at| (distance(&self.members[at]), at))
            .min();
        let rival = match nearest {
            Some((distance, at)) if distance <= near => Some(&mut self.members[at]),
            _ if is_full => (self.members.iter_mut()).max_by(|a, b| a.cost.total_cmp(&b.cost)),
            _ => return self.members.push(new),
        };
        if let Some(rival) = rival.filter(|rival| new.cost <= rival.cost) {
            *rival = new;
        }
    }

    /// The best member, with some facilities moved round in a cycle. None if the pool is empty.
    pub fn shake(&self, random: &mut Rng) -> Option<Vec<usize>> {
        let best = self
            .members
            .iter()
            .min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        let (mut locations, n) = (best.locations.clone(), best.locations.len());
        let moves = 1 + (BREEDING.most_shaken_share * n as f64 * random.f64()) as usize;
        for pair in shuffled(n, random).windows(2).take(moves) {
            locations.swap(pair[0], pair[1]);
        }
        Some(locations)
    }

    /// Each facility takes its location from one of two members, if that is still free. The rest are
    /// placed at random. The pool is full.
    pub fn mix(&self, random: &mut Rng) -> Vec<usize> {
        let count = self.members.len();
        let first = random.usize(..count);
        let parents = [first, (first + random.usize(1..count)) % count];
        let [a, b] = parents.map(|at| &self.members[at].locations);
        let n = a.len();
        let (mut child, mut is_taken) = (vec![None; n], vec![false; n]);
        for i in shuffled(n, random) {
            let choices = if random.bool() {
                [a[i], b[i]]
            } else {
                [b[i], a[i]]
            };
            if random.f64() < BREEDING.scattered_share {
                continue;
            }
            child[i] = choices.into_iter().find(|&j| !is_taken[j]);
            if let Some(j) = child[i] {
                is_taken[j] = true;
            }
        }
        let mut free = shuffled(n, random).into_iter().filter(|&j| !is_taken[j]);
        let placed = child.into_iter().map(|j| j.or_else(|| free.next()));
        placed.flatten().collect()
    }
}

pub(super) fn shuffled(n: usize, random: &mut Rng) -> Vec<usize> {
    let mut order: Vec<_> = (0..n).collect();
    random.shuffle(&mut order);
    order
}
