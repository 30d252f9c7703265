// Package testenv finds what tests need from outside the module. Where that is
// absent, a test skips with the reason, or fails if the variable CI is set.
package testenv

import (
	"compress/gzip"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// Root returns the top folder of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// Missing ends a test that lacks something from outside the module.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Shared returns the path of a file in the data folder beside the checkout.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "needs ../shared/%s", name)
	}
	return path
}

// Unpack writes a gzipped shared file into a temporary folder and returns its path.
func Unpack(t testing.TB, name string) string {
	t.Helper()
	packed, err := os.Open(Shared(t, name))
	if err != nil {
		t.Fatal(err)
	}
	defer packed.Close()
	reader, err := gzip.NewReader(packed)
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(reader)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), strings.TrimSuffix(filepath.Base(name), ".gz"))
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// Symlink makes a symbolic link, or skips the test on a Windows that allows none.
func Symlink(t testing.TB, target, link string) {
	t.Helper()
	err := os.Symlink(target, link)
	if err == nil {
		_, err = os.Readlink(link) // Wine reports success without making one.
	}
	switch {
	case err != nil && runtime.GOOS == "windows":
		t.Skipf("needs symbolic links: %v", err)
	case err != nil:
		t.Fatal(err)
	}
}

// Program returns the path of a program on PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "needs %s on PATH", name)
	}
	return path
}

// Python returns the interpreter of the checkout's .venv, having checked that
// it has the given modules. The script .ci/setup makes that environment.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	python := filepath.Join(Root(), ".venv", "bin", "python")
	const probe = "import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, sys.argv[1:])))"
	if err := exec.Command(python, append([]string{"-c", probe}, modules...)...).Run(); err != nil {
		Missing(t, "needs Python with %v in .venv; .ci/setup makes it", modules)
	}
	return python
}
