package config

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/base/textfile"
)

const (
	fileName     = "dwave.conf"
	maxFileBytes = 1 << 20
)

// paths lists the files to read. Later ones override earlier ones.
func paths() []string {
	home, _ := os.UserHomeDir()
	if path := os.ExpandEnv(os.Getenv("DWAVE_CONFIG_FILE")); path != "" {
		if rest, found := strings.CutPrefix(path, "~/"); found {
			path = filepath.Join(home, rest)
		}
		return []string{path}
	}
	var roots []string
	folder := "dwave"
	switch runtime.GOOS {
	case "windows":
		roots, folder = []string{os.Getenv("ProgramData"), os.Getenv("LOCALAPPDATA")}, `dwavesystem\dwave`
	case "darwin":
		roots = []string{"/Library/Application Support", filepath.Join(home, "Library/Application Support")}
	default:
		roots = append(filepath.SplitList(cmp.Or(os.Getenv("XDG_CONFIG_DIRS"), "/etc/xdg")),
			cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(home, ".config")))
	}
	var found []string
	for _, root := range roots {
		found = append(found, filepath.Join(root, folder, fileName))
	}
	return slices.DeleteFunc(append(found, fileName), func(path string) bool {
		_, err := os.Stat(path)
		return err != nil
	})
}

// readProfile returns the keys of a profile over the defaults. With no name it
// takes the profile that the defaults name, or else the first.
func readProfile(name string) (map[string]string, error) {
	keys := map[string]string{}
	all := sections{keys: map[string]map[string]string{defaultsSection: keys}}
	for _, path := range paths() {
		text, err := readText(path)
		if err == nil {
			err = all.add(text)
		}
		if err != nil {
			return nil, fmt.Errorf("D-Wave configuration %s: %w", path, err)
		}
	}
	named, hasDefault := keys["profile"]
	name = cmp.Or(name, named)
	if name == "" && !hasDefault && len(all.profiles) > 0 {
		name = all.profiles[0]
	}
	if name == "" {
		return keys, nil // Ocean takes the defaults alone as they stand.
	}
	if all.keys[name] == nil {
		return nil, fmt.Errorf("%s has no profile %q: its profiles are %q", fileName, name, all.profiles)
	}
	maps.Copy(keys, all.keys[name])
	profile := map[string]string{}
	for key, value := range keys {
		if !isSetting(key) {
			continue
		}
		var ok bool
		profile[key], ok = interpolate(value, keys)
		if !ok {
			return nil, fmt.Errorf("%s has a %%(key)s that names no key, or leads back to itself: write %%%% for a plain %%", fileName)
		}
	}
	return profile, nil
}

func readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return "", err
	}
	if len(data) > maxFileBytes {
		return "", fmt.Errorf("it exceeds the limit of %d MiB", maxFileBytes>>20)
	}
	return textfile.Decode(data)
}
