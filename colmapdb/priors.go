package colmapdb

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// The coordinate systems of priors, numbered as COLMAP numbers them.
const (
	undefinedSystem = -1
	wgs84System     = 0
	cartesianSystem = 1
)

// A storedPrior is a position as the file has it.
type storedPrior struct {
	system     int64
	position   r3.Vec
	covariance [9]float64
}

// readPriors gives the images their position priors, in one Cartesian frame.
func (r *reader) readPriors(ctx context.Context) error {
	stored := make([]*storedPrior, len(r.Images))
	// A newer COLMAP adds its table to an older file, and leaves the old columns as they are.
	if err := r.readPriorColumns(ctx, stored); err != nil {
		return err
	}
	if err := r.readPriorTable(ctx, stored); err != nil {
		return err
	}
	system := settleSystems(stored)
	convert := func(position r3.Vec) r3.Vec { return position }
	if system == wgs84System {
		convert = localFrameAmid(positionsIn(stored, wgs84System)).fromGeodetic
	}
	var skipped tally
	for i, prior := range stored {
		if prior == nil {
			continue
		}
		v := convert(prior.position)
		position := [3]float64{v.X, v.Y, v.Z}
		if prior.system == system && allFinite(position[:]) {
			r.Images[i].Prior = &PositionPrior{Position: position, Covariance: prior.covariance}
		} else {
			skipped.add(1, func() string { return r.describeImage(r.Images[i].ID) })
		}
	}
	r.Warnings = skipped.appendTo(r.Warnings, "skipped position priors that are not in the coordinate system of the others")
	return nil
}

// readPriorColumns reads the priors of COLMAP 3.9 and older.
func (r *reader) readPriorColumns(ctx context.Context, stored []*storedPrior) error {
	if !r.schema.has("images", "prior_tx", "prior_ty", "prior_tz") {
		return nil
	}
	const query = `SELECT image_id, prior_tx, prior_ty, prior_tz FROM images WHERE typeof(prior_tx) IN ('real', 'integer')
		AND typeof(prior_ty) IN ('real', 'integer') AND typeof(prior_tz) IN ('real', 'integer')`
	var (
		id       int64
		position [3]float64
	)
	return r.conn.each(ctx, query, []any{&id, &position[0], &position[1], &position[2]}, func() error {
		if allFinite(position[:]) {
			stored[r.imageIndex[id]] = &storedPrior{system: undefinedSystem, position: vec(position)}
		}
		return nil
	})
}

// readPriorTable reads the priors of COLMAP 3.10 and later. From 4.0 they may
// belong to any sensor, and those of cameras name an image.
func (r *reader) readPriorTable(ctx context.Context, stored []*storedPrior) error {
	const table = "pose_priors"
	key, filter := "image_id", "TRUE"
	if r.schema.has(table, "corr_data_id", "corr_sensor_type") {
		key, filter = "corr_data_id", "corr_sensor_type = 0"
	}
	if !r.schema.has(table, key, "position") {
		return nil
	}
	query := fmt.Sprintf("SELECT ifnull(CAST(%s AS INTEGER), -1), ifnull(CAST(%s AS INTEGER), -1), position, %s FROM %s WHERE %s",
		key, r.schema.optional(table, "coordinate_system"), r.schema.optional(table, "position_covariance"), table, filter)
	var (
		id, system       int64
		blob, covariance cell
	)
	return r.conn.each(ctx, query, []any{&id, &system, &blob, &covariance}, func() error {
		var position [3]float64
		fillFloats(position[:], blob.bytes())
		image, ok := r.imageIndex[id]
		if ok && len(blob.bytes()) == translationSize && allFinite(position[:]) {
			stored[image] = &storedPrior{system, vec(position), decodeCovariance(covariance.bytes())}
		}
		return nil
	})
}

func vec(v [3]float64) r3.Vec { return r3.Vec{X: v[0], Y: v[1], Z: v[2]} }

// decodeCovariance returns zeros unless a blob holds a positive definite matrix.
func decodeCovariance(blob []byte) [9]float64 {
	var c [9]float64
	fillFloats(c[:], blob)
	c[1], c[2], c[5] = (c[1]+c[3])/2, (c[2]+c[6])/2, (c[5]+c[7])/2
	c[3], c[6], c[7] = c[1], c[2], c[5]
	// Sylvester's criterion: all leading principal minors are positive.
	if len(blob) == matrixSize && allFinite(c[:]) && c[0] > 0 && c[0]*c[4] > c[1]*c[3] && r3.NewMat(c[:]).Det() > 0 {
		return c
	}
	return [9]float64{}
}

// settleSystems gives a coordinate system to the priors that have none, and
// returns the one in which most positions are given.
func settleSystems(stored []*storedPrior) int64 {
	guess := int64(cartesianSystem)
	if looksGeodetic(informative(positionsIn(stored, undefinedSystem))) {
		guess = wgs84System
	}
	for _, prior := range stored {
		if prior != nil && prior.system == undefinedSystem {
			prior.system = guess
		}
	}
	geodetic, cartesian := positionsIn(stored, wgs84System), positionsIn(stored, cartesianSystem)
	if len(cartesian) == 0 || len(informative(geodetic)) > len(informative(cartesian)) {
		return wgs84System
	}
	return cartesianSystem
}

func positionsIn(stored []*storedPrior, system int64) (positions []r3.Vec) {
	for _, prior := range stored {
		if prior != nil && prior.system == system {
			positions = append(positions, prior.position)
		}
	}
	return positions
}

// informative returns each position once, so that a receiver which is stuck
// cannot outvote the others. It leaves out the zeros of one that has no fix.
func informative(positions []r3.Vec) (distinct []r3.Vec) {
	seen := map[r3.Vec]bool{}
	for _, p := range positions {
		if !seen[p] && (p.X != 0 || p.Y != 0) {
			seen[p] = true
			distinct = append(distinct, p)
		}
	}
	return distinct
}

// The bounds by which looksGeodetic tells degrees from lengths. A spread is
// the median distance from the median.
const (
	// A smaller horizontal spread is a site of up to a kilometre. As a length in
	// metres it would put the cameras within a centimetre of each other.
	siteSpread = 0.01
	// A larger one would be over 100 km in degrees, which no single model covers.
	regionSpread = 1
	// Between the two, the third value decides. Lengths vary about as much in it as
	// in the others. An altitude varies by over 10 m in 100 km, or is a constant.
	altitudeToDegrees = 10
)

// looksGeodetic tells whether positions of no stated coordinate system are
// latitude, longitude and altitude, as COLMAP's extractor stores them.
func looksGeodetic(positions []r3.Vec) bool {
	if len(positions) == 0 {
		return true
	}
	centre := medianPoint(positions)
	horizontal := medianOf(positions, func(p r3.Vec) float64 { return math.Hypot(p.X-centre.X, math.Remainder(p.Y-centre.Y, 360)) })
	vertical := medianOf(positions, func(p r3.Vec) float64 { return math.Abs(p.Z - centre.Z) })
	if !isGeodetic(centre) || horizontal >= regionSpread {
		return false
	}
	return horizontal < siteSpread || vertical == 0 || vertical > altitudeToDegrees*horizontal
}

// medianPoint returns the median of each coordinate.
func medianPoint(points []r3.Vec) r3.Vec {
	return r3.Vec{
		X: medianOf(points, func(p r3.Vec) float64 { return p.X }),
		Y: medianOf(points, func(p r3.Vec) float64 { return p.Y }),
		Z: medianOf(points, func(p r3.Vec) float64 { return p.Z }),
	}
}

// medianOf returns the upper median of a measure of at least one point.
func medianOf(points []r3.Vec, measure func(r3.Vec) float64) float64 {
	values := make([]float64, len(points))
	for i, p := range points {
		values[i] = measure(p)
	}
	slices.Sort(values)
	return values[len(values)/2]
}
