// Command qsync-plugin makes the feature matches in a COLMAP database agree
// across images. Launched by a host, it serves as a plugin; otherwise it is a
// command line, which "qsync-plugin --help" describes.
package main
