package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/cmd/strata/internal/server"
	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/storage"
)

func init() { register(groupAsk, serveCommand) }

const defaultAddress = "127.0.0.1:7425"

func serveCommand(a *app) *cobra.Command {
	var (
		address, tokenFile string
		config             = server.Config{Traits: traitNames, Reword: inFlags}
	)
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Answer queries over HTTP, and show the store in a browser",
		Long: `Serve the store, for reading only, until interrupted. The first line of output is the URL: it has a page
with a configurator and an explorer, a JSON API under /v1, and that API's description at /openapi.json.

Listening beyond loopback needs a token, from --token-file or $STRATA_TOKEN. Clients then send it as
"Authorization: Bearer TOKEN".`,
		Example: `  strata serve
  curl -d '{"given":[1,-4,"Sun roof"]}' http://` + defaultAddress + `/v1/diagrams/model/count`,
		Args: cobra.NoArgs,
	}
	cmd.RunE = a.run(func(s *storage.Store, _ []string) (err error) {
		if config.Timeout <= 0 {
			return usageError(cmd, errors.New("--query-timeout must be above 0"))
		} else if config.Token, err = readToken(a.ctx, tokenFile); err != nil {
			return err
		}
		listener, hosts, err := listen(address, config.Token != "")
		if err != nil && !cmd.Flags().Changed("listen") {
			listener, hosts, err = listen("127.0.0.1:0", false)
		}
		if err != nil {
			return err
		}
		defer listener.Close()
		config.Version, config.Hosts = version(), append(config.Hosts, hosts...)
		handler, err := server.New(s, config)
		if err != nil {
			return err
		}
		fmt.Fprintln(a.out, urlOf(listener.Addr().(*net.TCPAddr)))
		if err := a.out.Flush(); err != nil {
			return err
		}
		return handler.Serve(a.ctx, listener)
	})
	flags := cmd.Flags()
	flags.StringVar(&address, "listen", defaultAddress, "listen on this `address`; port 0, or the default if it is taken, means any free one")
	flags.StringVar(&tokenFile, "token-file", "", "demand the token in this `file` (default: $STRATA_TOKEN, if set)")
	flags.StringArrayVar(&config.Hosts, "allow-host", nil, "also answer under this host `name`, such as a proxy's")
	flags.DurationVar(&config.Timeout, "query-timeout", 30*time.Second, "give up a request after this `time`")
	return cmd
}

func readToken(ctx context.Context, path string) (string, error) {
	const longest = 4096
	token, source := os.Getenv("STRATA_TOKEN"), "$STRATA_TOKEN"
	if path != "" {
		file, err := input.Open(ctx, path)
		if err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		defer file.Close()
		text, err := io.ReadAll(io.LimitReader(input.New(file, input.NewBudget(ctx, 1<<20)), longest+1))
		if err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		token, source = string(text), path
	} else if token == "" {
		return "", nil
	}
	word := strings.TrimSpace(token)
	if word == "" || len(token) > longest || strings.ContainsFunc(word, func(c rune) bool { return c <= ' ' || c >= unicode.MaxASCII }) {
		return "", fmt.Errorf("%s must hold the token alone: one word of ASCII, of at most %d characters", source, longest)
	}
	return word, nil
}

// listen also returns the host names that the address stands for.
func listen(address string, hasToken bool) (net.Listener, []string, error) {
	resolved, err := resolveAddress(address, hasToken)
	if err != nil {
		return nil, nil, err
	}
	var hosts []string
	if host, _, _ := net.SplitHostPort(address); host != "" {
		hosts = append(hosts, host)
	}
	if name, err := os.Hostname(); err == nil && !resolved.IP.IsLoopback() {
		hosts = append(hosts, name)
	}
	listener, err := net.ListenTCP("tcp", resolved)
	return listener, hosts, err
}

func resolveAddress(address string, hasToken bool) (*net.TCPAddr, error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	switch {
	case err != nil:
		return nil, fmt.Errorf("--listen: %w; write it like %s", err, defaultAddress)
	case !resolved.IP.IsLoopback() && !hasToken:
		return nil, fmt.Errorf("--listen %s lets other machines ask, so it needs a token; give --token-file FILE, or set STRATA_TOKEN", address)
	}
	return resolved, nil
}

func urlOf(address *net.TCPAddr) string {
	if address.IP.IsUnspecified() {
		address = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: address.Port}
	}
	return (&url.URL{Scheme: "http", Host: address.String()}).String()
}
