// Package fileuri names files as SQLite and browsers expect them.
package fileuri

import (
	"net/url"
	"path/filepath"
	"strings"
)

// Of returns the file URI of an absolute path, with an encoded query if that is not empty.
func Of(path, query string) string {
	// A drive letter needs a slash before it, or it is read as a host.
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: query}
	return uri.String()
}
