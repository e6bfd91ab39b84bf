package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/view/dashboard"
)

// uiFlag is --ui, which run, sweep and testbed share.
type uiFlag struct{ address string }

func (u *uiFlag) register(command *cobra.Command) {
	command.Flags().StringVar(&u.address, "ui", "", "serve a live dashboard at `ADDRESS`, such as 127.0.0.1:8080")
}

// serve starts the dashboard. It returns nil without --ui, and a function to call at the end in any case.
func (u *uiFlag) serve(command *cobra.Command, subject *dashboard.Subject) (server *dashboard.Server, end func(), err error) {
	if !command.Flags().Changed("ui") {
		return nil, func() {}, nil
	}
	address, err := dashboard.ParseAddress(u.address)
	if err != nil {
		return nil, nil, usagef("--ui: %w", err)
	}
	if server, err = dashboard.Start(address, subject); err != nil {
		return nil, nil, err
	}
	fmt.Fprintln(command.ErrOrStderr(), "The dashboard is at", server.URL())
	return server, server.Close, nil
}
