// Package config reads dwave.conf and the DWAVE_* variables as D-Wave's Ocean does.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/net/http/httpguts"
)

const (
	defaultRegion           = "na-west-1"
	solverPath              = "/sapi/"
	defaultEndpoint         = "https://cloud.dwavesys.com" + solverPath
	defaultMetadataEndpoint = "https://cloud.dwavesys.com/metadata/v1/"
)

// variables maps the keys of dwave.conf to the variables that override them.
var variables = map[string]string{
	"token":                 "DWAVE_API_TOKEN",
	"endpoint":              "DWAVE_API_ENDPOINT",
	"region":                "DWAVE_API_REGION",
	"solver":                "DWAVE_API_SOLVER",
	"proxy":                 "DWAVE_API_PROXY",
	"headers":               "DWAVE_API_HEADERS",
	"leap_api_endpoint":     "DWAVE_LEAP_API_ENDPOINT",
	"metadata_api_endpoint": "DWAVE_METADATA_API_ENDPOINT",
}

// A Token is an API token. It prints as a placeholder.
type Token string

func (Token) String() string { return "[token]" }

// GoString keeps the token from the %#v verb too.
func (t Token) GoString() string { return t.String() }

// A Config says how to reach the Solver API.
type Config struct {
	Token Token
	// Endpoint is nil where Region has to be looked up at MetadataEndpoint.
	Endpoint         *url.URL
	Region           string
	MetadataEndpoint *url.URL
	// Solver is empty, a name, NAME;graph_id=ID or a JSON filter.
	Solver string
	// Proxy is nil for the proxy of the environment.
	Proxy                     *url.URL
	Headers                   map[string]string
	ClientCert, ClientCertKey string
	// ConnectTimeout bounds the making of a connection, and ReadTimeout each
	// wait for data. PollingTimeout bounds the wait for a job. Each may be Forever.
	ConnectTimeout, ReadTimeout, PollingTimeout time.Duration
	// Retries bounds the repeats of a request, unless it is about submitted jobs.
	Retries int
}

// Load reads the files, then the environment, then its own arguments, each
// overriding the former unless empty.
func Load(profile, solver string) (*Config, error) {
	keys, err := readProfile(cmp.Or(profile, os.Getenv("DWAVE_PROFILE")))
	if err != nil {
		return nil, err
	}
	overrides := map[string]string{}
	for key, variable := range variables {
		if value := strings.TrimSpace(os.Getenv(variable)); value != "" {
			overrides[key] = value
		}
	}
	if solver != "" {
		overrides["solver"] = solver
	}
	if overrides["region"] != "" {
		delete(keys, "endpoint")
	}
	maps.Copy(keys, overrides)
	return Parse(keys)
}

// Parse reads the keys of a profile. It never quotes a value in an error, as a
// misplaced token may be in it.
func Parse(keys map[string]string) (*Config, error) {
	c := &Config{
		Token:         Token(keys["token"]),
		Region:        cmp.Or(keys["region"], defaultRegion),
		Solver:        keys["solver"],
		Headers:       map[string]string{},
		ClientCert:    keys["client_cert"],
		ClientCertKey: keys["client_cert_key"],
	}
	if strings.ContainsFunc(keys["token"], func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '\'' }) {
		return nil, errors.New("the D-Wave token holds a space, a quote or a character outside ASCII: give it alone, with no quotes or comment")
	}
	var err error
	metadata := cmp.Or(keys["metadata_api_endpoint"], defaultMetadataEndpoint)
	c.MetadataEndpoint, err = ParseEndpoint("the D-Wave metadata_api_endpoint", metadata)
	if err != nil {
		return nil, err
	}
	switch {
	case keys["endpoint"] != "":
		c.Endpoint, err = ParseEndpoint("the D-Wave endpoint", keys["endpoint"])
	case keys["leap_api_endpoint"] != "":
		// The Solver API is on Leap's host, whatever the region.
		c.Endpoint, err = ParseEndpoint("the D-Wave leap_api_endpoint", keys["leap_api_endpoint"])
		if err == nil {
			c.Endpoint.Path, c.Endpoint.RawPath = solverPath, ""
		}
	case c.Region == defaultRegion && metadata == defaultMetadataEndpoint:
		c.Endpoint, err = url.Parse(defaultEndpoint)
	}
	if err != nil {
		return nil, err
	}
	if proxy := keys["proxy"]; proxy != "" {
		c.Proxy, err = url.Parse(proxy)
		if err != nil || c.Proxy.Host == "" {
			return nil, errors.New("the D-Wave proxy is no URL such as http://HOST:PORT")
		}
	}
	for line := range strings.Lines(keys["headers"]) {
		name, value, found := strings.Cut(line, ":")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if !found || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return nil, errors.New("the D-Wave headers must be lines of the form Name: value")
		}
		c.Headers[name] = value
	}
	c.Retries, err = strconv.Atoi(cmp.Or(keys["http_retry_total"], "10"))
	if err != nil || c.Retries < 0 {
		return nil, errors.New("http_retry_total in dwave.conf must be a whole number, 0 or more")
	}
	c.ConnectTimeout, c.ReadTimeout, err = parseRequestTimeout(cmp.Or(keys["request_timeout"], "60"))
	if err != nil {
		return nil, err
	}
	var ok bool
	c.PollingTimeout, ok = parseSeconds(cmp.Or(keys["polling_timeout"], "None"))
	if !ok {
		return nil, errors.New("polling_timeout in dwave.conf must be a number of seconds, or None")
	}
	return c, nil
}

// ParseEndpoint parses the URL of a service. The error calls it by the given name.
func ParseEndpoint(name, text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http" || strings.ContainsFunc(text, unicode.IsSpace) {
		return nil, fmt.Errorf("%s must be a URL that begins with https:// or http://, with no quotes or comment", name)
	}
	return u, nil
}
