//! A minimum-degree order of elimination, which keeps a Cholesky factor sparse.

use super::{Edge, Pattern};
use crate::job::Job;
use crate::Result;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// A multiply-add in a dense column costs this share of one in a scattered column.
const DENSE_COST: f64 = 0.25;

/// The nodes in their order of elimination, and the edges of the factor between them.
pub(super) type Ordering = (Vec<u32>, Vec<Edge>);

/// Gives up, with `None`, once a factorisation would take more than `budget` multiply-adds.
pub(super) fn minimum_degree(graph: &Pattern, budget: f64, job: &Job) -> Result<Option<Ordering>> {
    let size = graph.size();
    if graph.is_diagonal() {
        return Ok(Some(((0..size as u32).collect(), Vec::new())));
    }
    let mut adjacent = adjacency(graph, job)?;
    let entry = |(node, set): (usize, &BTreeSet<u32>)| Reverse((set.len(), node as u32));
    let mut queue: BinaryHeap<_> = adjacent.iter().enumerate().map(entry).collect();
    let (mut order, mut edges, mut done, mut work) = (vec![], vec![], vec![false; size], 0.0);
    while let Some(Reverse((degree, node))) = queue.pop() {
        if done[node as usize] || degree != adjacent[node as usize].len() {
            continue;
        }
        let left = size - order.len();
        // What is left would soon fill in completely.
        let dense = 2 * degree >= left;
        work += if dense {
            DENSE_COST * (left as f64).powi(3) / 6.0
        } else {
            (degree as f64).powi(2) / 2.0
        };
        if work > budget {
            return Ok(None);
        }
        if dense {
            let rest: Vec<u32> = (0..size as u32).filter(|&node| !done[node as usize]).collect();
            for (index, &first) in rest.iter().enumerate() {
                edges.extend(rest[..index].iter().map(|&second| (first, second)));
            }
            order.extend(rest);
            break;
        }
        let neighbours = std::mem::take(&mut adjacent[node as usize]);
        for &neighbour in &neighbours {
            job.check()?;
            let set = &mut adjacent[neighbour as usize];
            set.remove(&node);
            set.extend(neighbours.iter().filter(|&&other| other != neighbour));
            queue.push(Reverse((set.len(), neighbour)));
            edges.push((node, neighbour));
        }
        done[node as usize] = true;
        order.push(node);
    }
    Ok(Some((order, edges)))
}

fn adjacency(graph: &Pattern, job: &Job) -> Result<Vec<BTreeSet<u32>>> {
    let mut lists = vec![Vec::new(); graph.size()];
    for (row, column) in graph.entries().skip(graph.size()) {
        lists[row].push(column as u32);
        lists[column].push(row as u32);
    }
    lists.into_iter().map(|list| job.check().map(|()| BTreeSet::from_iter(list))).collect()
}
