# Any image with the go command will do for the build stage. It needs no shell.
ARG GO_IMAGE=golang:1.26
FROM ${GO_IMAGE} AS build
ENV CGO_ENABLED=0
WORKDIR /out/data
COPY . /source
RUN ["go", "build", "-C", "/source", "-trimpath", "-gcflags=all=-dwarf=false", "-ldflags=-s -w", "-o", "/out/triplemesh", "./cmd/triplemesh"]

FROM scratch
COPY --from=build /out/triplemesh /usr/bin/triplemesh
# A new volume takes its owner from the folder that it is mounted on.
COPY --from=build --chown=65532:65532 /out/data /data
COPY --from=build --chown=65532:65532 /out/data /invitation
COPY --from=build --chown=65532:65532 /out/data /tmp
USER 65532:65532
ENV PATH=/usr/bin \
    TRIPLEMESH_DATA=/data \
    TRIPLEMESH_LISTEN=/ip4/0.0.0.0/tcp/4001
EXPOSE 4001 7878
HEALTHCHECK --interval=2s --start-period=1m CMD ["triplemesh", "health"]
ENTRYPOINT ["triplemesh"]
CMD ["serve", "--http", "0.0.0.0:7878"]
