package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// readTruth returns the reference lens of each image, from a file in the judge's format.
func readTruth(path string, s *scene.Scene) ([]lens.Lens, error) {
	if path == "" {
		return nil, errors.New("the scene has no reference cameras; choose one with a truth file")
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	// A line has the name, fx, fy, cx and cy, twelve numbers of the pose, and perhaps k.
	const withoutK = 17
	params := map[string][]float64{}
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if len(fields) < withoutK || strings.HasPrefix(line, "#") {
			continue
		}
		name, opencv := fields[0], make([]float64, 8)
		for i, field := range append(fields[1:5], fields[withoutK:]...) {
			if opencv[i], err = strconv.ParseFloat(field, 64); err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
		}
		params[name] = opencv
	}
	lenses := make([]lens.Lens, len(s.Images))
	for i, image := range s.Images {
		if lenses[i], err = lens.New(&scene.Camera{Model: lens.OpenCV, Params: params[image.Name]}); err != nil {
			return nil, fmt.Errorf("%s, image %s: %w", path, image.PrintableName(), err)
		}
	}
	return lenses, nil
}
