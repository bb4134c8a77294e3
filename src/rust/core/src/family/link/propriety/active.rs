//! Least squares with positive multipliers on a changing set of vectors (Lawson and Hanson's inner
//! loop), through a QR factorisation that is updated in place.

use super::scaled_rows::Case;
use crate::linalg::{axpy, dot, norm, rotation, split_along};

/// A vector whose sine with the span of the others is below this lies in that span.
const DEPENDENT: f64 = 1e-12;

pub struct Member {
    pub case: Case,
    pub multiplier: f64,
    vector: Vec<f64>,
    /// The vector in terms of the axes: its column of R.
    coordinates: Vec<f64>,
}

/// Keeps `offset + sum of multiplier * vector` as short as the members can make it.
pub struct ActiveSet {
    offset: Vec<f64>,
    pub members: Vec<Member>,
    /// An orthonormal basis of the members' span: the columns of Q.
    axes: Vec<Vec<f64>>,
}

impl ActiveSet {
    pub fn new(offset: Vec<f64>) -> Self {
        Self { offset, members: vec![], axes: vec![] }
    }

    /// The sum as it stands, with all the rounding that the multipliers carry.
    pub fn sum(&self) -> Vec<f64> {
        let mut sum = self.offset.clone();
        self.members.iter().for_each(|member| axpy(member.multiplier, &member.vector, &mut sum));
        sum
    }

    /// The same sum as a projection, which is orthogonal to the members to working precision.
    pub fn residual(&self) -> Vec<f64> {
        split_along(&self.axes, &self.offset).1
    }

    /// Adds a vector at an obtuse angle to the residual, and drops members whose multipliers reach
    /// zero. False, with nothing changed, if that angle was only rounding.
    pub fn admit(&mut self, case: Case, vector: Vec<f64>) -> bool {
        let (mut coordinates, rest) = split_along(&self.axes, &vector);
        let length = norm(&rest);
        if length <= DEPENDENT * norm(&vector) || dot(&rest, &self.offset) >= 0.0 {
            return false;
        }
        coordinates.push(length);
        self.axes.push(rest.iter().map(|value| value / length).collect());
        self.members.push(Member { case, multiplier: 0.0, vector, coordinates });
        while let Some(blocked) = self.advance() {
            self.remove(blocked);
        }
        true
    }

    /// Moves the multipliers towards their least-squares values, until one of them reaches zero.
    fn advance(&mut self) -> Option<usize> {
        let mut targets: Vec<f64> = self.axes.iter().map(|axis| -dot(axis, &self.offset)).collect();
        for (index, member) in self.members.iter().enumerate().rev() {
            targets[index] /= member.coordinates[index];
            axpy(-targets[index], &member.coordinates, &mut targets[..index]);
        }
        let (mut step, mut blocked) = (1.0, None);
        for (index, (member, &target)) in self.members.iter().zip(&targets).enumerate() {
            let room = member.multiplier / (member.multiplier - target);
            if target < 0.0 && room <= step {
                (step, blocked) = (room, Some(index));
            }
        }
        for (member, target) in self.members.iter_mut().zip(targets) {
            member.multiplier = ((1.0 - step) * member.multiplier + step * target).max(0.0);
        }
        blocked
    }

    /// Givens rotations make R triangular again.
    fn remove(&mut self, index: usize) {
        self.members.remove(index);
        for upper in index..self.members.len() {
            let pair = &self.members[upper].coordinates[upper..];
            let rotate = rotation(pair[0], pair[1]);
            for member in &mut self.members[upper..] {
                let pair = &mut member.coordinates[upper..upper + 2];
                pair.copy_from_slice(&rotate(pair[0], pair[1]));
            }
            self.members[upper].coordinates.pop();
            let (before, after) = self.axes.split_at_mut(upper + 1);
            for (a, b) in before[upper].iter_mut().zip(&mut after[0]) {
                [*a, *b] = rotate(*a, *b);
            }
        }
        self.axes.pop();
    }
}
