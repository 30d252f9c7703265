package scene

// A RigPlace tells when and where in its rig an image was taken.
type RigPlace struct {
	// Frame is the id shared by the images that the rig took at one moment.
	Frame int64
	// CamFromRig is nil where it is unknown, and the identity for the rig's
	// reference camera.
	CamFromRig *Pose
	// Rig is the id of the rig. Within it, the image's camera names the sensor.
	Rig int64
}

// CameraSensor is the Type of a sensor that is a camera.
const CameraSensor = 0

// A Sensor is a camera, by the camera's id, or another device such as an IMU.
type Sensor struct {
	// Type is numbered as COLMAP numbers it.
	Type int
	ID   int64
}

// A Rig is a set of sensors that move together.
type Rig struct {
	ID int64
	// Reference defines the rig's coordinates.
	Reference Sensor
	// Others are in order of type and id.
	Others []RigSensor
}

// A RigSensor is a sensor of a rig other than its reference.
type RigSensor struct {
	Sensor Sensor
	// SensorFromRig is nil where it is unknown.
	SensorFromRig *Pose
}

// A Frame is what the sensors of one rig recorded at one moment.
type Frame struct {
	ID, Rig int64
	// Data are in order of sensor and id.
	Data []Measurement
}

// A Measurement is one sensor's part of a frame. That of a camera has the id of an image.
type Measurement struct {
	Sensor Sensor
	ID     int64
}
