package generate

import (
	"math"
	"math/rand/v2"
)

// A Point lies on a square plane.
type Point struct{ X, Y float64 }

// Even draws a point anywhere on a plane.
func Even(r *rand.Rand, side float64) Point { return Point{r.Float64() * side, r.Float64() * side} }

// Sites deals n points in turn to square sites that lie anywhere on a plane.
func Sites(r *rand.Rand, n, sites int, side, siteSide float64) []Point {
	corners := make([]Point, sites)
	for i := range corners {
		corners[i] = Even(r, side-siteSide)
	}
	points := make([]Point, n)
	for i := range points {
		p := Even(r, siteSide)
		points[i] = Point{corners[i%sites].X + p.X, corners[i%sites].Y + p.Y}
	}
	return points
}

// HeavyTailed places n points as BRITE does: it visits the plane's squares row
// by row, giving each a Pareto-distributed number, until all are placed. So a
// few points fill only the first rows. They are returned in random order.
func HeavyTailed(r *rand.Rand, n, side, square int) []Point {
	across, size := side/square, float64(square)
	points := make([]Point, 0, n)
	for i := 0; len(points) < n; i++ {
		x, y := float64(i%across)*size, float64(i/across%across)*size
		for range int(min(pareto(r), size*size, float64(n-len(points)))) {
			p := Even(r, size)
			points = append(points, Point{x + p.X, y + p.Y})
		}
	}
	r.Shuffle(n, func(i, j int) { points[i], points[j] = points[j], points[i] })
	return points
}

// pareto has shape 1 and least value 1.
func pareto(r *rand.Rand) float64 { return 1 / (1 - r.Float64()) }

// points gives a level's nodes whole coordinates, no two alike. The plane must
// have room for twice as many.
func (l Level) points(r *rand.Rand) []Point {
	var points []Point
	if l.HeavyTailed {
		points = HeavyTailed(r, l.Nodes, l.Side, l.Square)
	}
	side := float64(l.Side)
	for len(points) < l.Nodes {
		points = append(points, Even(r, side))
	}
	taken := make(map[Point]bool, len(points))
	for i, p := range points {
		// A point that is taken moves, further each time, so as to stay in its cluster.
		for reach := 2.0; ; reach = min(2*reach, side) {
			if p = (Point{math.Floor(p.X), math.Floor(p.Y)}); !taken[p] {
				break
			}
			step := Even(r, reach)
			p = Point{math.Mod(p.X+step.X, side), math.Mod(p.Y+step.Y, side)}
		}
		points[i], taken[p] = p, true
	}
	return points
}
