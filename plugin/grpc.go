package plugin

import (
	"context"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/qsync-sfm/qsync/internal/wire"
)

// ClientConfig returns go-plugin's configuration for qsync, to which a host adds
// the command to launch. Its one plugin, "synchronizer", is dispensed as a
// Synchronizer. Only a host that manages its own go-plugin clients needs this;
// package host does the whole job.
func ClientConfig() *goplugin.ClientConfig {
	return &goplugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          goplugin.PluginSet{wire.PluginName: &adapter{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		AutoMTLS:         true,
	}
}

// An adapter gives go-plugin the two ends of the connection.
type adapter struct {
	goplugin.NetRPCUnsupportedPlugin
	server *server
}

func (a *adapter) GRPCServer(_ *goplugin.GRPCBroker, s *grpc.Server) error {
	wire.RegisterSynchronizerServer(s, a.server)
	return nil
}

func (*adapter) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return &client{remote: wire.NewSynchronizerClient(conn)}, nil
}
