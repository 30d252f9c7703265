package bundle

import (
	"runtime"
	"slices"
)

// A layout tells which blocks of the reduced system are not zero. The system has a row
// for each view with unknowns, and then one for each camera with further Intrinsics.
type layout struct {
	// rowOfView and rowOfLens are constant for those without a row. views and lenses lead back.
	rowOfView, rowOfLens []int32
	views, lenses        []int
	// slopes counts those of an observation.
	slopes int
	// Row r has the blocks from firstBlock[r] on, with rows up to r as their columns. The diagonal block is first.
	firstBlock, columns []int32
	// rows lists each point's in rising order, from firstRow on.
	rows, firstRow []int32
	// targets lists for each point, and each of its rows in turn, the
	// blocks that couple that row with the earlier ones and itself.
	targets     []int32
	firstTarget []int
	// Thread t fills in the rows from bounds[t] to bounds[t+1].
	bounds []int32

	// points lists each row's, from firstPoint on, and work counts its targets.
	points, firstPoint, lastBlock []int32
	work                          []int
}

func (l *layout) numRows() int { return len(l.views) + len(l.lenses) }

func (l *layout) rowsOf(point int) []int32 { return l.rows[l.firstRow[point]:l.firstRow[point+1]] }

// reset lays out a problem's system.
func (l *layout) reset(p *Problem, threads int) {
	l.numberRows(p)
	l.listRows(p)
	l.findBlocks()
	l.divide(len(p.Observations), threads)
}

func (l *layout) numberRows(p *Problem) {
	free := func(deviation float64) bool { return deviation > 0 }
	moves := func(pose *Pose) bool { return !pose.FixedRotation || !pose.FixedTranslation }
	l.slopes = len(p.Slopes) / max(len(p.Observations), 1)
	l.rowOfView, l.rowOfLens, l.views, l.lenses = l.rowOfView[:0], l.rowOfLens[:0], l.views[:0], l.lenses[:0]
	for v, view := range p.Views {
		row := int32(constant)
		_, _, deviations := p.lensParameters(view.Lens)
		if moves(&p.Frames[view.Frame]) || view.Sensor != NoSensor && moves(&p.Sensors[view.Sensor]) || slices.ContainsFunc(deviations, free) {
			row, l.views = int32(len(l.views)), append(l.views, v)
		}
		l.rowOfView = append(l.rowOfView, row)
	}
	for lens := range p.Intrinsics {
		row := int32(constant)
		if slices.ContainsFunc(p.Intrinsics[lens].Deviations[lensUnknowns:], free) {
			row, l.lenses = int32(l.numRows()), append(l.lenses, lens)
		}
		l.rowOfLens = append(l.rowOfLens, row)
	}
}

// listRows lists the rows of each point, and the points of each row.
func (l *layout) listRows(p *Problem) {
	l.rows, l.firstRow, l.firstTarget = l.rows[:0], zeroed(l.firstRow, len(p.Points)+1), zeroed(l.firstTarget, len(p.Points)+1)
	for point := range p.Points {
		track := p.track(point)
		for k := range track {
			if row := l.rowOfView[track[k].View]; row != constant {
				l.rows = append(l.rows, row)
			}
		}
		if views := len(l.rows); len(l.lenses) > 0 {
			for k := range track {
				if row := l.rowOfLens[p.Views[track[k].View].Lens]; row != constant && !slices.Contains(l.rows[views:], row) {
					l.rows = append(l.rows, row)
				}
			}
			slices.Sort(l.rows[views:])
		}
		n := len(l.rows) - int(l.firstRow[point])
		l.firstRow[point+1], l.firstTarget[point+1] = int32(len(l.rows)), l.firstTarget[point]+n*(n+1)/2
	}
	l.firstPoint, l.points = zeroed(l.firstPoint, l.numRows()+2), resized(l.points, len(l.rows))
	for _, row := range l.rows {
		l.firstPoint[row+2]++
	}
	for row := range l.numRows() {
		l.firstPoint[row+2] += l.firstPoint[row+1]
	}
	for point := range p.Points {
		for _, row := range l.rowsOf(point) {
			l.points[l.firstPoint[row+1]] = int32(point)
			l.firstPoint[row+1]++
		}
	}
}

func (l *layout) findBlocks() {
	l.targets, l.work = resized(l.targets, l.firstTarget[len(l.firstTarget)-1]), zeroed(l.work, l.numRows())
	l.firstBlock, l.lastBlock = l.firstBlock[:0], zeroed(l.lastBlock, l.numRows())
	columns, lastBlock := l.columns[:0], l.lastBlock
	for row := range int32(l.numRows()) {
		first := int32(len(columns))
		l.firstBlock, columns, lastBlock[row] = append(l.firstBlock, first), append(columns, row), first
		for _, point := range l.points[l.firstPoint[row]:l.firstPoint[row+1]] {
			rows := l.rowsOf(int(point))
			own := slices.Index(rows, row)
			targets := l.targets[l.firstTarget[point]+own*(own+1)/2:][:own+1]
			for k, other := range rows[:own+1] {
				if lastBlock[other] < first {
					lastBlock[other], columns = int32(len(columns)), append(columns, other)
				}
				targets[k] = lastBlock[other]
			}
			l.work[row] += own + 1
		}
	}
	l.firstBlock, l.columns = append(l.firstBlock, int32(len(columns))), columns
}

// divide gives each thread a range of rows with about as many targets.
func (l *layout) divide(observations, threads int) {
	// Below this number of observations, starting a thread takes longer than it saves.
	const observationsPerThread = 4096
	if threads < 1 {
		threads = runtime.GOMAXPROCS(0)
	}
	threads = min(threads, 1+observations/observationsPerThread)
	l.bounds = append(l.bounds[:0], 0)
	done := 0
	for row, work := range l.work {
		if len(l.bounds) < threads && done*threads > len(l.bounds)*len(l.targets) {
			l.bounds = append(l.bounds, int32(row))
		}
		done += work
	}
	l.bounds = append(l.bounds, int32(l.numRows()))
}

func (l *layout) threads() int { return len(l.bounds) - 1 }
