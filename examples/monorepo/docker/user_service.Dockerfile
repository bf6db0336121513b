ARG NODE_IMAGE=node:22-slim
FROM ${NODE_IMAGE}
COPY packages/common /app/node_modules/@acme/common
COPY packages/models /app/node_modules/@acme/models
COPY packages/user_service /app
USER node
CMD ["node", "/app/index.js"]
