# The context is the package's root, after `npm ci`. With no RUN, any machine builds it for arm64 without emulation.
FROM node:24-alpine
WORKDIR /app
COPY package.json ./
COPY dist/cli dist/cli
COPY dist/console dist/console
USER node
EXPOSE 4189 1179 8080
ENTRYPOINT ["node", "dist/cli/flexpce.js"]
CMD ["serve", "--host", "0.0.0.0"]
