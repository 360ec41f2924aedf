//! A quick way to discard most of the points that are no vertices.

use super::Point;

/// The points, ascending, without those that lie between two others on a line parallel to an axis.
pub(super) fn candidates(points: &[Point]) -> Vec<Point> {
    let mut kept: Vec<&Point> = points.iter().collect();
    for axis in (0..points[0].len()).rev() {
        let line =
            |point: &'_ Point| -> (Vec<u64>, u64) { ([&point[..axis], &point[axis + 1..]].concat(), point[axis]) };
        kept.sort_by_cached_key(|point| line(point));
        let on_one_line = |a: &&Point, b: &&Point| a[..axis] == b[..axis] && a[axis + 1..] == b[axis + 1..];
        kept = kept.chunk_by(on_one_line).flat_map(|line| [line[0], line[line.len() - 1]]).collect();
        kept.dedup();
    }
    kept.sort();
    kept.into_iter().cloned().collect()
}
