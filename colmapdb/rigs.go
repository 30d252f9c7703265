package colmapdb

import (
	"context"
	"database/sql"
	"fmt"
	"strings"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// rigColumns are what readRigs needs of the tables that came with COLMAP 3.12.
var rigColumns = map[string][]string{
	"rigs":        {"rig_id", "ref_sensor_type", "ref_sensor_id"},
	"rig_sensors": {"rig_id", "sensor_type", "sensor_id", "sensor_from_rig"},
	"frames":      {"frame_id", "rig_id"},
	"frame_data":  {"frame_id", "sensor_type", "sensor_id", "data_id"},
}

// rigQuery selects a table's rigColumns, in their order. An id that is NULL becomes -1.
func rigQuery(table string) string {
	var columns []string
	for _, column := range rigColumns[table] {
		if column != "sensor_from_rig" {
			column = fmt.Sprintf("ifnull(CAST(%s AS INTEGER), -1)", column)
		}
		columns = append(columns, column)
	}
	return fmt.Sprintf("SELECT %[1]s FROM %[2]s ORDER BY %[1]s", strings.Join(columns, ", "), table)
}

// readRigs reads the rigs and frames, and gives each image from a rig of several cameras its place.
func (r *reader) readRigs(ctx context.Context) error {
	for table, columns := range rigColumns {
		if !r.schema.has(table, columns...) {
			return nil
		}
	}
	if err := r.readSensors(ctx); err != nil {
		return err
	}
	if err := r.readFrames(ctx); err != nil {
		return err
	}
	r.placeImages()
	return nil
}

func (r *reader) readSensors(ctx context.Context) error {
	var (
		id     int64
		sensor scene.Sensor
		pose   sql.RawBytes
	)
	index := map[int64]int{}
	if err := r.conn.each(ctx, rigQuery("rigs"), []any{&id, &sensor.Type, &sensor.ID}, func() error {
		index[id] = len(r.Rigs)
		r.Rigs = append(r.Rigs, scene.Rig{ID: id, Reference: sensor})
		return nil
	}); err != nil {
		return err
	}
	return r.conn.each(ctx, rigQuery("rig_sensors"), []any{&id, &sensor.Type, &sensor.ID, &pose}, func() error {
		other := scene.RigSensor{Sensor: sensor}
		if len(pose) > quaternionSize {
			other.SensorFromRig = decodePose(pose[:quaternionSize], pose[quaternionSize:])
		}
		if i, ok := index[id]; ok {
			r.Rigs[i].Others = append(r.Rigs[i].Others, other)
		}
		return nil
	})
}

func (r *reader) readFrames(ctx context.Context) error {
	var (
		id, rig int64
		data    scene.Measurement
	)
	index := map[int64]int{}
	if err := r.conn.each(ctx, rigQuery("frames"), []any{&id, &rig}, func() error {
		index[id] = len(r.Frames)
		r.Frames = append(r.Frames, scene.Frame{ID: id, Rig: rig})
		return nil
	}); err != nil {
		return err
	}
	return r.conn.each(ctx, rigQuery("frame_data"), []any{&id, &data.Sensor.Type, &data.Sensor.ID, &data.ID}, func() error {
		if i, ok := index[id]; ok {
			r.Frames[i].Data = append(r.Frames[i].Data, data)
		}
		return nil
	})
}

func (r *reader) placeImages() {
	cameras := map[int64]map[scene.Sensor]*Pose{} // by rig
	for _, rig := range r.Rigs {
		cameras[rig.ID] = camerasFromRig(rig)
	}
	for _, frame := range r.Frames {
		if len(cameras[frame.Rig]) < 2 {
			continue
		}
		for _, data := range frame.Data {
			pose, inRig := cameras[frame.Rig][data.Sensor]
			image, exists := r.imageIndex[data.ID]
			if inRig && exists {
				r.Images[image].Rig = &RigPlace{Rig: frame.Rig, Frame: frame.ID, CamFromRig: pose}
			}
		}
	}
}

// camerasFromRig returns the pose of each camera of a rig, which is nil where unknown.
func camerasFromRig(rig scene.Rig) map[scene.Sensor]*Pose {
	poses := map[scene.Sensor]*Pose{}
	for _, other := range rig.Others {
		if other.Sensor.Type == scene.CameraSensor {
			poses[other.Sensor] = other.SensorFromRig
		}
	}
	if rig.Reference.Type == scene.CameraSensor {
		poses[rig.Reference] = new(identity)
	}
	return poses
}
