// Package wire is what passes between a host and the plugin: the handshake, the
// code generated from plugin/qsync.proto, and the conversion of its messages.
package wire

import goplugin "github.com/hashicorp/go-plugin"

// Handshake is what go-plugin checks at the launch.
var Handshake = goplugin.HandshakeConfig{
	ProtocolVersion:  1,
	MagicCookieKey:   "QSYNC_PLUGIN_COOKIE",
	MagicCookieValue: "qsync",
}

const (
	// PluginName is the Synchronizer's key in go-plugin's PluginSet.
	PluginName = "synchronizer"
	// LifelineVariable set to 1 makes the plugin exit when its standard input
	// ends. A host that holds the other end of that pipe cannot die unnoticed,
	// even with a wrapper script between the two.
	LifelineVariable = "QSYNC_PLUGIN_LIFELINE"
	// SocketFolderPrefix begins the name of the private folder that the plugin
	// makes for its socket.
	SocketFolderPrefix = "qsync-socket-"
	// CallKey is the metadata that names a call, for Cancel.
	CallKey = "qsync-call"
	// ErrorKey is the trailer that holds the kinds of a failure.
	ErrorKey = "qsync-error"
)
