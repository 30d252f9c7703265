package modelfile

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// Each file is a count and that many records, in little-endian numbers.
// COLMAP before 3.12 ignores rigs.bin and frames.bin. Later versions take the
// poses from those two if they are there, and otherwise from images.bin.

// A record is a part of a file that is being encoded.
type record []byte

func (b record) uint32(v int64) record { return binary.LittleEndian.AppendUint32(b, uint32(v)) }

func (b record) uint64(v int64) record { return binary.LittleEndian.AppendUint64(b, uint64(v)) }

func (b record) floats(values ...float64) record {
	for _, v := range values {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	}
	return b
}

func (b record) pose(p scene.Pose) record {
	q := scene.Quaternion(p.Rotation)
	return b.floats(q[:]...).floats(p.Translation[:]...)
}

func (b record) sensor(s scene.Sensor) record { return b.uint32(int64(s.Type)).uint32(s.ID) }

// A table is the content of one file.
type table struct {
	name   string
	count  int
	encode func(b record, i int) record
}

// save writes the files into a new folder.
func (r *reconstruction) save(ctx context.Context, folder string, colours []colour) error {
	if err := os.Mkdir(folder, 0o777); err != nil {
		return err
	}
	cameras, images := byID(r.cameras), byID(r.images)
	tables := []table{
		{"cameras.bin", len(cameras), func(b record, i int) record { return b.camera(cameras[i]) }},
		{"images.bin", len(images), func(b record, i int) record { return b.image(images[i]) }},
		{"points3D.bin", len(r.points), func(b record, i int) record { return b.point(r, i, colours[i]) }},
	}
	if len(r.rigs) > 0 {
		tables = append(tables,
			table{"rigs.bin", len(r.rigs), func(b record, i int) record { return b.rig(&r.rigs[i]) }},
			table{"frames.bin", len(r.frames), func(b record, i int) record { return b.frame(&r.frames[i]) }})
	}
	for _, t := range tables {
		if err := t.save(ctx, folder); err != nil {
			return err
		}
	}
	return nil
}

func byID[T any](all map[int64]T) []T {
	sorted := make([]T, 0, len(all))
	for _, id := range slices.Sorted(maps.Keys(all)) {
		sorted = append(sorted, all[id])
	}
	return sorted
}

func (t table) save(ctx context.Context, folder string) error {
	file, err := os.Create(filepath.Join(folder, t.name))
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(file, 1<<16)
	b := record{}.uint64(int64(t.count))
	_, err = out.Write(b)
	for i := 0; i < t.count && err == nil && ctx.Err() == nil; i++ {
		b = t.encode(b[:0], i)
		_, err = out.Write(b)
	}
	err = cmp.Or(err, ctx.Err())
	if err == nil {
		err = cmp.Or(out.Flush(), file.Sync())
	}
	return cmp.Or(err, file.Close())
}

func (b record) camera(c *scene.Camera) record {
	return b.uint32(c.ID).uint32(int64(c.Model)).uint64(int64(c.Width)).uint64(int64(c.Height)).floats(c.Params...)
}

func (b record) image(image *registeredImage) record {
	const noPoint = -1
	// A zero byte ends a name here, as it does when COLMAP reads the database.
	name, _, _ := strings.Cut(image.Name, "\x00")
	b = b.uint32(image.ID).pose(image.camFromWorld).uint32(image.cameraID)
	b = append(append(b, name...), 0).uint64(int64(len(image.Keypoints)))
	for k, keypoint := range image.Keypoints {
		b = b.floats(float64(keypoint.X), float64(keypoint.Y)).uint64(cmp.Or(int64(image.pointIDs[k]), noPoint))
	}
	return b
}

func (b record) point(r *reconstruction, index int, c colour) record {
	point := &r.points[index]
	b = append(b.uint64(int64(index+1)).floats(point.Position[:]...), c[:]...)
	b = b.floats(point.Error).uint64(int64(len(point.Track)))
	for _, o := range point.Track {
		b = b.uint32(r.scene.Images[o.Image].ID).uint32(int64(o.Keypoint))
	}
	return b
}

func (b record) rig(rig *scene.Rig) record {
	b = b.uint32(rig.ID).uint32(int64(1 + len(rig.Others))).sensor(rig.Reference)
	for _, other := range rig.Others {
		b = b.sensor(other.Sensor)
		if other.SensorFromRig == nil {
			b = append(b, 0)
		} else {
			b = append(b, 1).pose(*other.SensorFromRig)
		}
	}
	return b
}

func (b record) frame(frame *registeredFrame) record {
	b = b.uint32(frame.ID).uint32(frame.Rig).pose(frame.rigFromWorld).uint32(int64(len(frame.Data)))
	for _, data := range frame.Data {
		b = b.sensor(data.Sensor).uint64(data.ID)
	}
	return b
}
