# Build from the root of a clone: docker build --file deploy/Dockerfile --tag pwshgate .
FROM node:22-bookworm AS build
ARG POWERSHELL_VERSION=7.6.10
# The compiled host is tied to the engine's file time, and a layer keeps only whole seconds.
# The published hashes are UTF-16 with CRLF, which tr makes fit for sha256sum.
RUN archive=powershell-$POWERSHELL_VERSION-linux-$(dpkg --print-architecture | sed s/amd64/x64/).tar.gz \
 && cd /tmp \
 && curl --fail --silent --show-error --location --remote-name-all \
    "https://github.com/PowerShell/PowerShell/releases/download/v$POWERSHELL_VERSION/{hashes.sha256,$archive}" \
 && tr --delete --complement '\n -~' < hashes.sha256 | grep "[ *]$archive$" | sha256sum --check --strict \
 && mkdir /opt/powershell \
 && tar --extract --no-same-owner --file "$archive" --directory /opt/powershell \
 && chmod +x /opt/powershell/pwsh \
 && touch --date 2000-01-01 /opt/powershell/System.Management.Automation.dll

WORKDIR /source
COPY . .
RUN npm pack \
 && mkdir /opt/pwshgate \
 && tar --extract --no-same-owner --file pwshgate-*.tgz --directory /opt/pwshgate --strip-components 1 \
 && cp package-lock.json /opt/pwshgate \
 && cd /opt/pwshgate \
 && npm ci --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
RUN apt-get update \
 && apt-get install --yes --no-install-recommends bubblewrap ca-certificates libicu72 libssl3 tini \
 && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt /opt
ENV XDG_CACHE_HOME=/opt/cache
# A new volume takes its owner from the folder that it is first mounted on.
RUN ln -s /opt/powershell/pwsh /usr/local/bin/pwsh \
 && ln -s /opt/pwshgate/bin/pwshgate.js /usr/local/bin/pwshgate \
 && node /opt/pwshgate/deploy/compile-host.js \
 && chmod -R a+rX /opt/cache \
 && mkdir /volumes \
 && cd /volumes \
 && install -d -o node -g node -m 700 setup starter nats redis ingress throttle policy executor audit /data
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8080 9464
# tini collects the processes that scripts leave behind, and sends SIGTERM to the service alone.
ENTRYPOINT ["tini", "--", "pwshgate"]
