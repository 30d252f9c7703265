package cli

import (
	"context"
	"fmt"
	"net"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/qsync-sfm/qsync/qpu/emulator"
)

// A listenAddress is a host and a port.
type listenAddress string

// Validate accepts loopback addresses only, since the emulator takes any token.
func (a *listenAddress) Validate() error {
	host, port, err := net.SplitHostPort(string(*a))
	if host == "localhost" {
		host = "127.0.0.1"
	}
	if err == nil {
		if address, err := netip.ParseAddrPort(net.JoinHostPort(host, port)); err == nil && address.Addr().IsLoopback() {
			return nil
		}
	}
	return fmt.Errorf("--listen must be a loopback address and a port, such as 127.0.0.1:8000, not %q", *a)
}

func (a *app) emulatorCommand() *cobra.Command {
	var opts emulator.Options
	var address listenAddress
	cmd := &cobra.Command{
		Use:   "emulator",
		Short: "Stand in for D-Wave's service, to try --backend qpu without an account",
		Long: `Serve D-Wave's Solver API on this machine until interrupted. The first line of
output is the URL for DWAVE_API_ENDPOINT, and any DWAVE_API_TOKEN is accepted.
The emulator anneals on the CPU; it is not a quantum computer.`,
		Example: `  qsync-plugin emulator --listen 127.0.0.1:8000 --topology zephyr`,
		Args:    flagsOnly,
		RunE: a.action(&address, func(ctx context.Context, _ []string) error {
			listener, err := net.Listen("tcp", string(address))
			if err != nil {
				return fmt.Errorf("%w; with port 0 in --listen, a free one is chosen", err)
			}
			defer listener.Close()
			if _, err := fmt.Fprintf(a.Out, "http://%s/\n", listener.Addr()); err != nil {
				return err
			}
			if err := emulator.Serve(ctx, listener, opts); err != nil {
				return err
			}
			return ctx.Err()
		}),
	}
	cmd.Flags().StringVar((*string)(&address), "listen", "127.0.0.1:0", "loopback `address` and port; port 0 takes a free one")
	addChoiceFlag(cmd, &opts.Topology, "topology", []string{"pegasus", "zephyr"}, "the chip's graph")
	return cmd
}
